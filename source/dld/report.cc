#include "dld/report.h"

#include <algorithm>
#include <cmath>

#include "dld/array_drawing.h"
#include "dld/designer_figures.h"
#include "dld/empty_cell.h"
#include "dld/pictures.h"
#include "dld/sweep_figures.h"
#include "dld/terms.h"
#include "input/command_line.h"
#include "particle/substance.h"
#include "report/readout.h"

namespace pachinko::dld {
namespace {

std::string particle_text(const Design& design) {
  std::string text = describe(design.substance, [&](double value, Quantity quantity) {
    return reading(value, quantity, design.units());
  });
  if (!design.form.is_round())
    text +=
        " It is no sphere: its diameter is its greatest length, and it starts with Rotation = " +
        design.form.rotation_text(design.simulation.dimension) + ".";
  return text;
}

using Row = HtmlPage::Row;

constexpr double millimetre = 1e-3;

HtmlPage open_page(const std::string& title, Units units) {
  return {title,
          "Pachinko " + version() + "." +
              (units.given() ? "" : " All figures are in the units of the input."),
          study_terms()};
}

/// Of a move along y for each unit of length along x.
Readout sideways_readout(Units units) {
  return Readout({units.given() ? "µm per mm" : "per 1000", 1e-3}, 1e-9);
}

std::vector<Row> assumptions(const Design& design) {
  const Units units = design.units();
  std::vector<Row> rows{
      {"Dimension",
       design.is_3d()
           ? "3D: spheres that start " + shown_length(design.height, units) +
                 " above the floor of a chip " + shown_length(design.array().depth, units) +
                 " deep. Lanes are of the flow's mean over the depth."
           : "2D: particles are discs, and there is no floor or ceiling. A disc blocks a gap more "
             "than a sphere does, so fit the contact gap to a measurement with beads."},
      {"Contact gap",
       shown_length(design.contact_gap(), units) +
           (design.has_automatic_gap ? ", a default and no measurement" : "") +
           ". No particle comes nearer to a wall, and contact has no friction. It stands for "
           "roughness and surface forces; the critical diameter rises as it shrinks."},
      {"Lateral condition",
       design.simulation.fluid.zero_lateral_flux
           ? "Zero flux: the mean flow is along x, as between the side walls of a long chip."
           : "Zero pressure gradient: the flow is free to tilt, as in a short, wide chip."},
      {"Spacing of particles",
       "Modes, paths and the resolved critical diameter are for particles spaced " +
           spacing(design.array().unit_cells) +
           ", all in step. The dilute critical diameter is extrapolated to a lone particle."},
      {"Particle", particle_text(design)},
      {"Flow", std::string(design.has_inertia() ? "With" : "Without") +
                   " inertia, at a mean velocity of " +
                   reading(design.speed(), Quantity::velocity, units) +
                   ", in an endless array. There is no diffusion."}};
  if (!design.array().outline->corners().empty())
    rows.push_back({"Corners",
                    "At a sharp corner the shear rate has no bound, so its peak depends "
                    "on the mesh. Set the Corner radius that fabrication gives."});
  return rows;
}

std::string close_page(HtmlPage& page, const Design& design, const Input& input,
                       const std::string& heading) {
  page.heading(heading);
  page.table({}, assumptions(design));
  page.listing("All parameters", input.used_values());
  return page.html();
}

std::vector<Fact> key_facts(const Study& study, Units units) {
  const EmptyCell& cell = study.cell;
  const CriticalDiameter& critical = study.critical;
  std::vector<Fact> facts;
  if (critical.dilute.finding == finding::found)
    facts.push_back({"Dilute critical diameter", shown_length(critical.dilute.value, units),
                     "a lone particle"});
  if (critical.finding == finding::found)
    facts.push_back(
        {"Resolved critical diameter", shown_length(critical.value, units), spacing(study.block)});
  facts.push_back({"Contact gap", shown_length(study.contact_gap, units), "an input"});
  facts.push_back(
      {"Tracer's critical diameter", shown_length(cell.tracer, units), "from the empty cell"});
  facts.push_back({"Davis's estimate", shown_length(cell.davis, units),
                   cell.outside_range.empty() ? "fitted to beads" : "outside its range"});
  facts.push_back({"Lateral gap", shown_length(cell.lateral_gap, units),
                   "row shift fraction " + shown(cell.row_shift_fraction, 3)});
  return facts;
}

Fact length_needed(const Design& design, double separation) {
  const Units units = design.units();
  if (!design.has_chip_size && !units.given())
    return {"Length needed", shown(1 / separation, 3) + " × the width",
            "for a bumping particle to cross the chip"};
  const double width = design.has_chip_size ? design.chip_size[1] : millimetre;
  const double length = width / separation;
  const double columns = std::ceil(length / design.array().lattice_vectors()[0][0] - 1e-6);
  std::string note = shown(columns, 9) + " columns of pillars, for a bumping particle to cross";
  if (design.has_chip_size)
    note += ". The chip's " + shown_length(design.chip_size[0], units) +
            (design.chip_size[0] < (1 - 1e-9) * length ? " is too short" : " is enough");
  return {"Length needed for a width of " + shown_length(width, units),
          shown_length(length, units, 3), note};
}

std::vector<Fact> designer_facts(const Study& study, const Design& design) {
  const Units units = design.units();
  std::vector<Fact> facts;
  if (const double separation = separation_per_length(study.cell); separation > 0) {
    facts.push_back({"Sideways move", sideways_readout(units).with_unit(separation),
                     study.cell.flow_angle == 0
                         ? "of a particle that bumps"
                         : "of a particle that bumps, away from its fluid. The fluid goes at " +
                               shown_angle(study.cell.flow_angle)});
    facts.push_back(length_needed(design, separation));
  }
  const double clogging = clogging_diameter(study);
  facts.push_back({"Size that clogs", shown_length(clogging, units),
                   clogging < study.cell.largest_bumping
                       ? "rigid particles from this size that do not bump, and all from " +
                             shown_length(study.cell.largest_bumping, units)
                       : "rigid particles of this size or more"});
  return facts;
}

void add_orbit_table(HtmlPage& page, const Study& study, const Design& design) {
  const Units units = design.units();
  double peak_stress = 0;
  for (const Orbit& orbit : study.orbits)
    peak_stress = std::fmax(peak_stress, orbit.peak_stress);
  const Readout length(units, Quantity::length, std::ranges::max(design.diameters));
  const Readout speed(units, Quantity::velocity, design.speed());
  const Readout stress(units, Quantity::pressure, peak_stress);
  const Readout sideways = sideways_readout(units);
  Row header{length.label("Diameter"), "Mode",
             "Migration angle",        sideways.label("Sideways move"),
             "Period in columns",      speed.label("Speed along x")};
  if (design.deforms())
    header.insert(header.end(), {"Peak deformation", stress.label("Peak stress"), "Peak strain"});
  std::vector<Row> rows;
  for (const Orbit& orbit : study.orbits) {
    rows.push_back({length.number(orbit.diameter), orbit.mode, shown_angle(orbit.migration_angle),
                    sideways.number(sideways_move(orbit.migration_angle)),
                    shown(orbit.period > 0 ? static_cast<double>(orbit.period) : absent),
                    speed.number(orbit.mean_speed, 3), shown(orbit.peak_deformation, 3),
                    stress.number(orbit.peak_stress, 3), shown(orbit.peak_strain, 3)});
    rows.back().resize(header.size());
  }
  page.table(header, rows);
  for (const Orbit& orbit : study.orbits)
    if (!orbit.note.empty())
      page.paragraph("Diameter " + length.with_unit(orbit.diameter) + ": " + orbit.note);
}

}  // namespace

std::string study_report(const Investigation& investigation, const Verdict& verdict) {
  const Study& study = investigation.study();
  const Design& design = investigation.design();
  const Units units = design.units();
  HtmlPage page = open_page("What this array sorts", units);
  // A failure is the first thing to know.
  const bool opens_with_array = study.has_cell && verdict.tone != HtmlPage::Tone::bad;
  if (opens_with_array)
    page.figure(draw_array(design, frame_of(design, study.cell), to_vec(study.cell.mean_velocity)));
  page.verdict(verdict.tone, verdict.headline, verdict.detail);
  if (study.has_cell) {
    const ArrayFrame frame = frame_of(design, study.cell);
    const FlowSlice& flow = investigation.picture().value();
    page.facts(designer_facts(study, design));
    page.facts(key_facts(study, units));
    const std::vector<Figure> charts = draw_size_charts(study, units);
    if (!study.orbits.empty() || !charts.empty())
      page.heading("Particles");
    if (std::ranges::any_of(study.orbits, [](const Orbit& orbit) { return !orbit.path.empty(); }))
      page.figure(draw_paths(study, frame, flow));
    if (!study.orbits.empty())
      add_orbit_table(page, study, design);
    page.figures(charts);
    page.heading("The empty cell");
    page.figure(draw_lanes(study.cell, frame, flow));
    std::vector<Row> rows;
    for (const Fact& fact : cell_facts(study.cell, units))
      rows.push_back({fact.label, fact.value});
    page.table({}, rows);
  }
  return close_page(page, design, investigation.input(), "Assumptions");
}

std::string sweep_report(const Sweep& sweep, const Verdict& verdict) {
  HtmlPage page = open_page("A sweep of pillar arrays", sweep.first_design().units());
  page.verdict(verdict.tone, verdict.headline, verdict.detail);
  page.figures(sweep_charts(sweep));
  page.heading("Designs");
  add_design_table(page, sweep);
  return close_page(page, sweep.first_design(), sweep.input(), "Assumptions of the first design");
}

}  // namespace pachinko::dld
