#pragma once

namespace pipg {

/// The base of a class with virtual functions: it is deleted through them, and never copied.
class Polymorphic {
 public:
  Polymorphic() = default;
  Polymorphic(const Polymorphic&) = delete;
  Polymorphic& operator=(const Polymorphic&) = delete;
  virtual ~Polymorphic() = default;
};

}  // namespace pipg
