#pragma once

#include "support/view.hpp"

namespace pipg {

/// The stacked place of one of the user's rows.
struct RowLink {
  enum Side : unsigned char { kWhole, kLower, kUpper };
  int index;
  Side side;  ///< kUpper is the negated row.
};

/// Where the user's variables and rows lie in a stacked vector.
struct Links {
  View<int> variables;
  View<RowLink> rows;
  Index leading_equalities = 0;  ///< At least so many first rows are whole.

  void export_variables(ConstSpan stacked, Span z) const;
  void export_multipliers(ConstSpan stacked, Span w) const;
  /// Either of z and w may be empty, for zeros.
  void import_point(ConstSpan z, ConstSpan w, Span stacked) const;
};

}  // namespace pipg
