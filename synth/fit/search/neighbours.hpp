#pragma once

#include <optional>
#include <vector>

#include "synth/fit/task.hpp"

namespace etalon::fit {

/// The squared distance between two etalons' lengths, in order.
[[nodiscard]] double length_distance_m2(const Model& a, const Model& b);

/// Whether a cavity is out by more than a splice would be, or in another place.
[[nodiscard]] bool is_far_from_design(const Task& task, const Model& model);

/// Seen from the other end.
[[nodiscard]] Model mirrored(Model model);

/// Gives the mirrors and the loss their prior values again: a wrong etalon strains them.
void relax_mirrors(Model& model);

/// Etalons that resonate much as this one does, though no small step leads to them: its cavities in another
/// order, and each cavity reflected about another of like length.
[[nodiscard]] std::vector<Model> neighbours(const Task& task, const Model& model);

/// Etalons whose phases agree to this descend to the same place.
inline constexpr double same_valley_rad = 0.1;

/// Whether each cavity has the same phase in both, all along the first sweep, to within `tolerance_rad`.
/// Transmitted light cannot tell the order from its reverse.
[[nodiscard]] bool is_same_etalon(const Record& record, const Model& a, const Model& b, double tolerance_rad);

/// `bench` with the cavities and mirrors of `other`. Nothing if it has no sweep along the other's first.
[[nodiscard]] std::optional<Model> with_etalon_of(const Record& record, Model bench, const Model& other);

}  // namespace etalon::fit
