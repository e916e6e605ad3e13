// How Bytecode runs.
#include "expressions/tape/bytecode.hpp"
#include "expressions/tape/pack_functions.hpp"

namespace pipg {
namespace {

PIPG_VECTORIZED void interpret(View<const Bytecode::Run> runs, const Bytecode::Step* step,
                               Registers::CacheLine* registers, const double* data) {
  using Form = Bytecode::Form;
  const auto a = [&]() -> const Pack& { return registers[step->operands[0]].pack; };
  const auto b = [&]() -> const Pack& { return registers[step->operands[1]].pack; };
  const auto c = [&]() -> const Pack& { return registers[step->operands[2]].pack; };
  const auto d = [&]() -> const Pack& { return registers[step->operands[3]].pack; };
  for (const Bytecode::Run& run : runs) {
    const auto each = [&, end = step + run.steps](const auto& value) {
      for (; step != end; ++step) registers[step->result].pack = value();
    };
    // clang-format off
    switch (run.form) {
      case Form::kProductPlus: each([&] { return a() * b() + c(); }); continue;
      case Form::kProductMinus: each([&] { return a() * b() - c(); }); continue;
      case Form::kMinusProduct: each([&] { return c() - a() * b(); }); continue;
      case Form::kSumOfProducts: each([&] { return a() * b() + c() * d(); }); continue;
      case Form::kDifferenceOfProducts: each([&] { return a() * b() - c() * d(); }); continue;
      case Form::kPlain: break;
    }
    switch (run.operation) {
      case Operation::kAdd: each([&] { return a() + b(); }); break;
      case Operation::kSubtract: each([&] { return a() - b(); }); break;
      case Operation::kMultiply: each([&] { return a() * b(); }); break;
      case Operation::kDivide: each([&] { return a() / b(); }); break;
      case Operation::kNegate: each([&] { return a() * -1; }); break;
      case Operation::kKeep: each([&] { return b().kept_if(a()); }); break;
      default: each([&] { return packed::calculate(run.operation, a(), b(), data); });
    }
    // clang-format on
  }
}

}  // namespace

void Bytecode::run(Registers& registers, const double* data) const {
  interpret(runs_, steps_.data(), registers.origin(), data);
}

}  // namespace pipg
