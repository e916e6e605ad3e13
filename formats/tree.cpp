#include "pipg/tree.hpp"

#include "problem_file.hpp"
#include "yaml/document.hpp"

namespace pipg::formats {

ProblemFile load_tree(const Tree& problem, const Tree::Map& changes) {
  std::shared_ptr<Document> document;
  if (const auto* path = std::get_if<std::string>(&problem.value)) {
    Source source = read_source(*path);
    if (changes.empty()) return read_problem(std::move(source));
    if (detect_format(source) != Format::kYaml)
      throw FileError(*path, 0, "only YAML has keys to change; pipg transcribe turns this into it");
    document = std::make_shared<Document>(std::move(source));
  } else {
    document = std::make_shared<Document>(problem);
  }
  document->assign(changes, "changes");
  return read_problem(document);
}

}  // namespace pipg::formats
