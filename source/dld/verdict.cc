#include "dld/verdict.h"

#include <cmath>

#include "base/text.h"
#include "output/format.h"

namespace pachinko::dld {
namespace {

using Tone = HtmlPage::Tone;

Verdict sorting_verdict(const Study& study) {
  const EmptyCell& cell = study.cell;
  const CriticalDiameter& critical = study.critical;
  const std::string gap = "a contact gap of " + shown(study.contact_gap);
  if (std::isnan(cell.tracer))
    return {Tone::warning, "This array does not sort: its rows of pillars lie along the flow.",
            "With no row shift relative to the flow there are no lanes, and so no critical "
            "diameter. Set a Row shift."};
  if (critical.finding == finding::all_bump)
    return {Tone::warning, "There is no critical diameter: all sizes bump.",
            "With " + gap + ", even a particle of " + shown(critical.bracket[1]) +
                " is pushed out of the first lane. Raise the row shift or the lateral gap."};
  if (critical.finding == finding::clogs_first)
    return {Tone::warning, "There is no critical diameter: the array clogs before any size bumps.",
            "With " + gap + ", rigid particles fit up to " + shown(cell.largest_bumping) +
                ". Lower the row shift, or widen the passages."};
  if (critical.finding != finding::found)
    return {cell.tracer < cell.largest_bumping ? Tone::good : Tone::warning,
            "A point tracer has a critical diameter of " + shown(cell.tracer) + ".",
            cell.tracer < cell.largest_bumping
                ? "A real particle disturbs the flow, and its own may be far from this. The "
                  "resolved value comes from DLD/Find critical diameter."
                : "Particles of that size do not fit through the array."};

  Verdict verdict{
      Tone::good,
      "The critical diameter is " + shown(critical.value) + " ± " + shown(critical.error, 2) + ".",
      "With " + gap + ", larger particles bump at " + shown_angle(cell.bump_angle) +
          " from x, while the fluid goes at " + shown_angle(cell.flow_angle) +
          ". Rigid particles above " + shown(cell.largest_bumping) + " clog."};
  if (cell.largest_zigzagging < critical.value) {
    verdict.tone = Tone::warning;
    verdict.detail += " So do those from " + shown(cell.largest_zigzagging) +
                      " up to the critical diameter, between a pillar and the next downstream.";
  }
  for (const Orbit& orbit : study.orbits)
    if (std::abs(orbit.diameter - critical.value) > critical.error && orbit.period > 0 &&
        (orbit.slips == 0) != (orbit.diameter > critical.value)) {
      verdict.tone = Tone::warning;
      verdict.detail +=
          " Diameter " + shown(orbit.diameter) + " is an exception, in " + orbit.mode + " mode.";
    }
  return verdict;
}

}  // namespace

std::string shown(double value, int digits) {
  return std::isnan(value) ? "–" : rounded(value, digits);
}

std::string shown_angle(double degrees) {
  return std::isnan(degrees) ? shown(degrees) : shown(std::round(1e3 * degrees) / 1e3 + 0.0) + "°";
}

Verdict verdict_of(const Study& study) {
  if (!study.has_cell)
    return {Tone::bad, "The study has no results.", study.failure};
  Verdict verdict = sorting_verdict(study);
  if (!std::isnan(study.target)) {
    const std::string wanted = "a critical diameter of " + shown(study.target);
    verdict.detail = verdict.headline + " " + verdict.detail;
    if (study.meets_target) {
      verdict.headline = "For " + wanted + ", use a lateral gap of " +
                         shown(study.cell.lateral_gap) + " and a row shift of " +
                         shown(study.row_shift) + ".";
      verdict.detail = "The pitch is " + shown(study.pitch[0]) + ", " + shown(study.pitch[1]) +
                       ". " + verdict.detail;
    } else {
      verdict.tone = Tone::warning;
      verdict.headline = "No array of this kind has " + wanted + ".";
      verdict.detail =
          "Vary the other dimension, or change the pillars. The results are for the array as "
          "given. " +
          verdict.detail;
    }
  }
  if (!study.failure.empty()) {
    verdict.tone = Tone::bad;
    verdict.detail += " " + study.failure;
  }
  return verdict;
}

std::vector<Fact> cell_facts(const EmptyCell& cell) {
  const auto& [first, second] = cell.permeability;
  const std::string caution = cell.outside_range.empty()
                                  ? ""
                                  : " (outside its range: " + join(cell.outside_range, "; ") + ")";
  std::vector<Fact> facts{
      {"Lateral gap", shown(cell.lateral_gap), ""},
      {"Permeability xx, xy, yy",
       shown(first[0], 5) + ", " + shown(first[1], 4) + ", " + shown(second[1], 5), ""},
      {"Tilt of the flow", shown_angle(cell.flow_angle), ""},
      {"Pressure drop per row", shown(cell.pressure_drop_per_row), ""},
      {"Peak shear rate", shown(cell.peak_shear_rate, 3), ""}};
  const auto add = [&](const std::string& label, double value, const std::string& remark = "") {
    if (value > 0)
      facts.push_back({label, shown(value) + remark, ""});
  };
  add("Hydraulic resistance", cell.hydraulic_resistance);
  add("Reynolds number", cell.reynolds_number);
  add("Capillary number", cell.capillary_number);
  add("Lanes in a gap", cell.lane_edges.empty() ? absent : 1 / cell.lane_fraction);
  add("Width of the first lane", cell.first_lane_width);
  add("Critical diameter of a tracer", cell.tracer);
  add("Davis's estimate", cell.davis, caution);
  add("Inglis's estimate", cell.inglis, caution);
  return facts;
}

std::string describe(const Orbit& orbit) {
  std::string text = "Diameter " + shown(orbit.diameter) + ": " + orbit.mode;
  if (orbit.period > 0)
    text +=
        " at " + shown_angle(orbit.migration_angle) + ", period " + std::to_string(orbit.period);
  if (!std::isnan(orbit.peak_deformation))
    text += ", peak deformation " + shown(orbit.peak_deformation, 3) + ", peak stress " +
            shown(orbit.peak_stress, 3);
  return trim(text + ". " + orbit.note);
}

}  // namespace pachinko::dld
