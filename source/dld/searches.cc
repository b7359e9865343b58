#include "dld/searches.h"

#include <algorithm>

#include "base/text.h"
#include "dld/dilute.h"
#include "dld/empty_cell.h"
#include "dld/heights.h"
#include "dld/orbit.h"
#include "dld/root_search.h"
#include "dld/trajectory.h"
#include "dld/verdict.h"

namespace pachinko::dld {
namespace {

constexpr double level_ratio = 1.6;

// The side of the block from which a lone particle's critical diameter is extrapolated. A sphere
// disturbs its images far less than a disc, and costs far more.
constexpr unsigned dilute_side_2d = 3;
constexpr unsigned dilute_side_3d = 2;

/// The bracket's width over the root.
double tolerance(const Design& design) {
  return (design.is_3d() ? 0.01 : 0.004) / design.simulation.resolution;
}

/// The two searches for a root. A level is a resolution over the design's own.
struct Levels {
  double fine = 1;
  double fine_tolerance = 0;
  /// The coarse root is interpolated within its bracket, over which the margin is all but straight.
  double coarse_tolerance = 0;
  bool bisects = false;

  double coarse() const { return fine / level_ratio; }
};

bool has_long_memory(const Design& design, const ArrayFrame& frame, double diameter) {
  return !has_short_memory(frame, simulated_particles(design, 1, MPI_COMM_SELF, {}), diameter);
}

/// A plane flow is cheap enough to go one level beyond the design's accuracy, unless each trial
/// takes several columns and tells only a sign.
Levels levels_for(const Design& design, const ArrayFrame& frame, double diameter) {
  const double width = tolerance(design);
  if (design.is_3d())
    return {1, width, 5 * width};
  if (has_long_memory(design, frame, diameter))
    return {1, 2 * width, 4 * width, true};
  return {level_ratio, width, 4 * width};
}

/// A record of version 0.1 does not tell, and has the level that follows from the dimension.
double coarse_level_of(const CriticalDiameter& critical, const Design& design) {
  if (!std::isnan(critical.coarse_level))
    return critical.coarse_level;
  return design.is_3d() ? 1 / level_ratio : 1;
}

double margin_of(const Design& design, const ArrayFrame& frame, double diameter, double level,
                 const StudyContext& context) {
  const std::string key =
      design.fingerprint + " margin " + format_number(diameter, 6) + " " + format_number(level, 6);
  return context.recall(key, [&] {
    const auto poll = [&] { context.poll(context.team); };
    return bump_margin(frame, simulated_particles(design, level, context.team, poll), diameter);
  });
}

std::string trial_line(const std::string& what, double margin, bool is_fine) {
  return "  " + what + (margin > 0 ? " bumps" : " does not bump") + " on the " +
         (is_fine ? "fine" : "coarse") + " mesh (margin " + format_number(margin, 3) + ")";
}

/// A disc blocks its lane. A sphere hardly does, but it takes longer to leave a thinner film, so
/// its critical diameter grows with the logarithm of one over the contact gap. The constants are
/// fitted to studies at row shift fractions of 0.02 to 0.1, and only save trials.
double first_guess(const Design& design, double tracer) {
  if (!design.is_3d())
    return 1.2 * tracer;
  return tracer * std::clamp(1 + 0.285 * std::log(0.065 * tracer / design.contact_gap()), 0.7, 2.5);
}

/// Over the sizes that fit.
RootSearch diameter_search(const ArrayFrame& frame, const EmptyCell& cell, const Design& design) {
  RootSearch search;
  search.most = 0.99 * frame.largest_bumping();
  search.least = std::min(0.1 * cell.tracer, 0.5 * search.most);
  search.guess = std::min(first_guess(design, cell.tracer), 0.8 * search.most);
  search.least_slope = 1;  // The margin is a speed over the mean one.
  return search;
}

Design in_block(Design design, const Block& block) {
  design.simulation.geometry.array->unit_cells = block;
  design.fingerprint += " block " + std::to_string(block[0]) + " " + std::to_string(block[1]);
  return design;
}

/// The roots at the coarse and the fine level.
std::array<Root, 2> search_twice(const Levels& levels, RootSearch search,
                                 const std::function<double(double, double level)>& function) {
  search.tolerance = levels.coarse_tolerance;
  search.needs_bracket = false;
  const Root coarse = find_root([&](double x) { return function(x, levels.coarse()); }, search);
  search.tolerance = levels.fine_tolerance;
  search.needs_bracket = true;
  search.guess = coarse.value;
  search.slope = coarse.slope;
  search.bisects = levels.bisects;
  return {coarse, find_root([&](double x) { return function(x, levels.fine); }, search)};
}

/// The variable of a target's search is the lateral gap or the size of the row shift fraction.
double dimension_at(const Design& design, double variable) {
  const PillarArray& array = design.array();
  return design.target->varies_gap ? array.pitch[1] + variable - array.lateral_gap()
                                   : std::copysign(variable, array.row_shift) * array.pitch[1];
}

RootSearch target_search(const Design& design) {
  const double wanted = design.target->diameter;
  const double fraction = std::abs(std::remainder(design.array().row_shift_fraction(), 1.0));
  RootSearch search;
  search.tolerance = tolerance(design) / 4;
  if (design.target->varies_gap) {
    search.least =
        1.02 * (wanted + (design.finds_critical_diameter ? 2 * design.contact_gap() : 0));
    search.most = std::max(search.least, 30 * wanted);
    search.guess = wanted / davis_ratio(fraction);
  } else {
    search.least = 0.002;
    search.most = 0.49;
    search.guess = std::pow(wanted / design.array().lateral_gap() / davis_ratio(1), 1 / 0.48);
  }
  return search;
}

}  // namespace

CriticalDiameter find_critical_diameter(const Design& design, const EmptyCell& cell,
                                        const StudyContext& context) {
  const ArrayFrame frame = frame_of(design, cell);
  CriticalDiameter critical;
  if (!frame.has_shift() || frame.largest_bumping() <= 0.01 * cell.lateral_gap) {
    critical.finding = frame.has_shift() ? finding::clogs_first : finding::no_shift;
    return critical;
  }
  const RootSearch search = diameter_search(frame, cell, design);
  const Levels levels = levels_for(design, frame, search.guess);
  const auto [coarse, fine] = search_twice(levels, search, [&](double diameter, double level) {
    const double margin = margin_of(design, frame, diameter, level, context);
    context.say(trial_line("diameter " + shown_length(diameter, design.units(), 5), margin,
                           level == levels.fine));
    return margin;
  });
  critical.bracket = fine.bracket;
  critical.coarse_margins = coarse.trials;
  critical.margins = fine.trials;
  if (fine.place != Root::Place::within) {
    critical.finding =
        fine.place == Root::Place::below_range ? finding::all_bump : finding::clogs_first;
    return critical;
  }
  critical.finding = finding::found;
  critical.value = fine.value;
  critical.coarse_value = coarse.value;
  critical.coarse_level = levels.coarse();
  // The change between the levels bounds the finer one's error if the order is at least 1.5. Cut
  // cells make the margin noisy, so each level's root is known only to about the bracket's width.
  critical.error = std::abs(fine.value - coarse.value) + 2 * levels.fine_tolerance * fine.value;
  return critical;
}

DiluteDiameter find_dilute_diameter(const Design& design, const EmptyCell& cell,
                                    const CriticalDiameter& resolved, const StudyContext& context) {
  const ArrayFrame frame = frame_of(design, cell);
  DiluteSearch search;
  search.given = design.array().unit_cells;
  search.side = design.is_3d() ? dilute_side_3d : dilute_side_2d;
  search.range = diameter_search(frame, cell, design);
  search.range.tolerance = tolerance(design);
  search.has_memory = has_long_memory(design, frame, resolved.value);
  search.margin = [&](const Block& block, double diameter) {
    const double margin = margin_of(in_block(design, block), frame, diameter,
                                    coarse_level_of(resolved, design), context);
    context.say(trial_line(
        "diameter " + shown_length(diameter, design.units(), 5) + ", " + spacing(block) + ",",
        margin, false));
    return margin;
  };
  return extrapolate_to_dilute(resolved, search);
}

std::vector<Vector2> find_by_height(const Design& design, const EmptyCell& cell,
                                    const CriticalDiameter& critical, const StudyContext& context) {
  const ArrayFrame frame = frame_of(design, cell);
  RootSearch search = diameter_search(frame, cell, design);
  search.tolerance = 2 * tolerance(design);
  search.guess = critical.coarse_value;
  search.slope = coarse_slope(critical);
  const double best =
      critical.dilute.finding == finding::found ? critical.dilute.value : critical.value;
  std::vector<Vector2> curve;
  for (const double height : trial_heights(
           design.n_heights, critical.value / 2 + design.contact_gap(), design.array().depth / 2)) {
    Design lifted = design;
    lifted.height = height;
    lifted.fingerprint += " height " + format_number(height, 6);
    const auto margin = [&](double diameter) {
      const double value =
          margin_of(lifted, frame, diameter, coarse_level_of(critical, design), context);
      context.say(trial_line("diameter " + shown_length(diameter, design.units(), 5) +
                                 " at height " + shown_length(height, design.units()),
                             value, false));
      return value;
    };
    const double root =
        height == design.height ? critical.coarse_value : estimate_root(margin, search).value;
    curve.push_back({height, root + best - critical.coarse_value});
  }
  return curve;
}

Input with_dimension(const Design& design, const Input& input, double dimension) {
  const PillarArray& array = design.array();
  const bool varies_gap = design.target->varies_gap;
  const double shift = varies_gap ? array.row_shift_fraction() * dimension : dimension;
  const auto length = [&](double value) {
    return design.simulation.units.as_input(value, Quantity::length);
  };
  return input.with({"Geometry/Pillar array/Pitch=" + length(array.pitch[0]) + ", " +
                         length(varies_gap ? dimension : array.pitch[1]),
                     "Geometry/Pillar array/Row shift=" + length(shift),
                     "Contact/Gap=" + length(design.contact_gap())},
                    "DLD/Target");
}

double find_dimension(const Design& design, const Input& input, const StudyContext& context) {
  const double wanted = design.target->diameter;
  const bool varies_gap = design.target->varies_gap;
  if (varies_gap && std::remainder(design.array().row_shift_fraction(), 1.0) == 0)
    return absent;
  const auto design_at = [&](double variable) {
    return read_design(with_dimension(design, input, dimension_at(design, variable)), context.team);
  };
  const auto name = [&](double variable) {
    return varies_gap ? "at lateral gap " + shown_length(variable, design.units(), 5)
                      : "at row shift fraction " + shown(variable, 5);
  };
  const auto tracer_excess = [&](double variable) {
    context.poll(context.team);
    const double tracer = study_empty_cell(design_at(variable), context.team).tracer;
    context.say("  " + name(variable) + " the tracer's is " +
                shown_length(tracer, design.units(), 5));
    return std::isnan(tracer) ? -1 : tracer / wanted - 1;
  };
  const RootSearch search = target_search(design);
  Levels levels;
  // The critical diameter is too large wherever the wanted one does not bump.
  const auto resolved_excess = [&](double variable, double level) {
    const Design trial = design_at(variable);
    const ArrayFrame frame = find_frame(trial, context.team);
    if (wanted >= frame.largest_bumping() || !frame.has_shift())
      return -std::numeric_limits<double>::infinity();
    const double margin = margin_of(trial, frame, wanted, level, context);
    context.say(trial_line(name(variable) + " it", margin, level == levels.fine));
    return -margin;
  };
  if (design.finds_critical_diameter) {
    const Design first = design_at(std::clamp(search.guess, search.least, search.most));
    levels = levels_for(first, find_frame(first, context.team), wanted);
  }
  const Root root = design.finds_critical_diameter
                        ? search_twice(levels, search, resolved_excess)[1]
                        : find_root(tracer_excess, search);
  if (root.place != Root::Place::within)
    return absent;
  // The sign also changes where the particle begins to fit, which is no critical diameter.
  if (design.finds_critical_diameter &&
      wanted >= find_frame(design_at(root.bracket[0]), context.team).largest_bumping())
    return absent;
  return dimension_at(design, root.value);
}

}  // namespace pachinko::dld
