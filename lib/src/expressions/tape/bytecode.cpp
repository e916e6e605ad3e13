#include "expressions/tape/bytecode.hpp"

#include <algorithm>
#include <numeric>

namespace pipg {
namespace {

// Instructions are reordered only within blocks of this many, so that few terms are live at once.
constexpr std::size_t kSchedulingBlock = 256;

class BytecodeCompiler {
 public:
  using Form = Bytecode::Form;

  explicit BytecodeCompiler(View<const Instruction> instructions)
      : before_first_(std::ranges::min(instructions, {}, &Instruction::result).result - 1),
        terms_(std::ranges::max(instructions, {}, &Instruction::result).result - before_first_ +
               1) {
    for (const Instruction& instruction : instructions) {
      term_of(instruction.result).source = &instruction;
      ++term_of(instruction.left).uses;
      ++term_of(instruction.right).uses;
    }
    // Backwards, so that a sum takes its products before they become steps.
    items_.reserve(instructions.size());
    for (Index k = instructions.size() - 1; k >= 0; --k) {
      if (!term_of(instructions[k].result).is_fused) items_.push_back(fuse(instructions[k]));
    }
    std::reverse(items_.begin(), items_.end());
  }

  /// List scheduling: each step joins the first run of its kind that has its operands ready.
  void schedule(std::vector<Bytecode::Run>& runs, std::vector<Bytecode::Step>& steps) {
    int first_of_block = 0;
    for (std::size_t k = 0; k < items_.size(); ++k) {
      const Item& item = items_[k];
      const auto count = static_cast<int>(runs.size());
      if (k % kSchedulingBlock == 0) first_of_block = count;
      int run = first_of_block;
      for (const Symbol operand : item.step.operands) run = std::max(run, term_of(operand).run);
      while (run < count && (runs[run].form != item.form || runs[run].operation != item.operation))
        ++run;
      if (run == count) runs.push_back({item.form, item.operation, 0});
      ++runs[run].steps;
      term_of(item.step.result).run = run;
    }
    std::vector<int> places(runs.size());
    std::transform_exclusive_scan(runs.begin(), runs.end(), places.begin(), 0, std::plus(),
                                  [](const Bytecode::Run& run) { return run.steps; });
    steps.resize(items_.size());
    for (const Item& item : items_) steps[places[term_of(item.step.result).run]++] = item.step;
  }

  /// Linear scan. Where no temporary register is free, a term takes its own.
  void allocate_registers(View<Bytecode::Step> steps) {
    for (Term& term : terms_) term.uses = 0;
    for (const Bytecode::Step& step : steps) {
      for (const Symbol operand : step.operands) ++term_of(operand).uses;
    }
    std::vector<Symbol> free(Registers::kTemporaries);
    std::iota(free.begin(), free.end(), -Registers::kTemporaries);
    for (Bytecode::Step& step : steps) {
      for (Symbol& operand : step.operands) {
        Term& term = term_of(operand);
        if (term.temporary == 0) continue;
        operand = term.temporary;
        if (--term.uses == 0) free.push_back(operand);
      }
      Term& term = term_of(step.result);
      if (!term.source->is_intermediate || free.empty()) continue;
      step.result = term.temporary = free.back();
      free.pop_back();
    }
  }

 private:
  struct Term {
    const Instruction* source = nullptr;
    int uses = 0;
    int run = 0;
    Symbol temporary = 0;
    bool is_fused = false;
  };
  struct Item {
    Form form;
    Operation operation;
    Bytecode::Step step;
  };

  /// All terms before the first result share one entry, since a tape with many Newton loops has
  /// many short lists in one large graph.
  Term& term_of(Symbol symbol) { return terms_[std::max(symbol - before_first_, 0)]; }

  /// The product that makes this term, if nothing else needs it; else null.
  const Instruction* take_product(Symbol symbol) {
    Term& term = term_of(symbol);
    term.is_fused = term.source != nullptr && term.source->operation == Operation::kMultiply &&
                    term.source->is_intermediate && term.uses == 1;
    return term.is_fused ? term.source : nullptr;
  }

  // An operand that a form lacks repeats another.
  Item fuse(const Instruction& instruction) {
    const auto [operation, result, left, right, is_intermediate] = instruction;
    const bool adds = operation == Operation::kAdd;
    const bool is_sum = adds || operation == Operation::kSubtract;
    const Instruction* first = is_sum ? take_product(left) : nullptr;
    const Instruction* second = is_sum ? take_product(right) : nullptr;
    if (first != nullptr && second != nullptr) {
      return {adds ? Form::kSumOfProducts : Form::kDifferenceOfProducts,
              operation,
              {result, {first->left, first->right, second->left, second->right}}};
    }
    if (first != nullptr) {
      return {adds ? Form::kProductPlus : Form::kProductMinus,
              operation,
              {result, {first->left, first->right, right, right}}};
    }
    if (second != nullptr) {
      return {adds ? Form::kProductPlus : Form::kMinusProduct,
              operation,
              {result, {second->left, second->right, left, left}}};
    }
    return {Form::kPlain, operation, {result, {left, right, right, right}}};
  }

  Symbol before_first_;
  std::vector<Term> terms_;
  std::vector<Item> items_;
};

}  // namespace

Bytecode::Bytecode(View<const Instruction> instructions) {
  if (instructions.empty()) return;
  BytecodeCompiler compiler(instructions);
  compiler.schedule(runs_, steps_);
  compiler.allocate_registers(steps_);
}

}  // namespace pipg
