#include "dld/records.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "base/collectives.h"
#include "base/files.h"
#include "base/stop_request.h"
#include "dld/designer_figures.h"
#include "input/command_line.h"
#include "pachinko/errors.h"

namespace pachinko::dld {
namespace {

using Json = nlohmann::ordered_json;

/// Fields that not every journal of this format has. Without them, a result keeps their defaults.
constexpr std::array<std::string_view, 10> optional_fields{
    "coarse_level",          "by_height",      "bump_shares", "flux_by_height", "dilute",
    "dilute_error_estimate", "dilute_finding", "unit_cells",  "peak_strain",    "turned_mode"};

// The one list of each result's stored fields, for writing and reading alike.

void visit_fields(EmptyCell& cell, const auto& visit) {
  visit("permeability", cell.permeability);
  visit("mean_velocity", cell.mean_velocity);
  visit("flow_angle", cell.flow_angle);
  visit("bump_angle", cell.bump_angle);
  visit("pressure_drop_per_row", cell.pressure_drop_per_row);
  visit("hydraulic_resistance", cell.hydraulic_resistance);
  visit("lateral_gap", cell.lateral_gap);
  visit("row_shift_fraction", cell.row_shift_fraction);
  visit("lane_fraction", cell.lane_fraction);
  visit("first_lane_width", cell.first_lane_width);
  visit("lane_edges", cell.lane_edges);
  visit("flux_by_height", cell.flux_by_height);
  visit("peak_shear_rate", cell.peak_shear_rate);
  visit("reynolds_number", cell.reynolds_number);
  visit("capillary_number", cell.capillary_number);
  visit("largest_bumping_diameter", cell.largest_bumping);
  visit("largest_zigzagging_diameter", cell.largest_zigzagging);
  visit("tracer", cell.tracer);
  visit("davis", cell.davis);
  visit("inglis", cell.inglis);
  visit("outside_range", cell.outside_range);
}

void visit_fields(Orbit& orbit, const auto& visit) {
  visit("diameter", orbit.diameter);
  visit("mode", orbit.mode);
  visit("migration_angle", orbit.migration_angle);
  visit("period", orbit.period);
  visit("slips", orbit.slips);
  visit("mean_speed", orbit.mean_speed);
  visit("peak_deformation", orbit.peak_deformation);
  visit("peak_stress", orbit.peak_stress);
  visit("peak_strain", orbit.peak_strain);
  visit("turned_mode", orbit.turned_mode);
  visit("note", orbit.note);
  visit("path", orbit.path);
  visit("in_contact", orbit.in_contact);
  visit("outline", orbit.outline);
}

void visit_fields(CriticalDiameter& critical, const auto& visit) {
  visit("resolved", critical.value);
  visit("finding", critical.finding);
  visit("bracket", critical.bracket);
  visit("error_estimate", critical.error);
  visit("coarse", critical.coarse_value);
  visit("coarse_level", critical.coarse_level);
  visit("note", critical.note);
  visit("coarse_margins", critical.coarse_margins);
  visit("margins", critical.margins);
  visit("dilute", critical.dilute.value);
  visit("dilute_error_estimate", critical.dilute.error);
  visit("dilute_finding", critical.dilute.finding);
  visit("by_height", critical.by_height);
  visit("bump_shares", critical.bump_shares);
}

void visit_fields(Study& study, const auto& visit) {
  visit("has_cell", study.has_cell);
  visit("contact_gap", study.contact_gap);
  visit("pitch", study.pitch);
  visit("row_shift", study.row_shift);
  visit("unit_cells", study.block);
  visit("target", study.target);
  visit("meets_target", study.meets_target);
  visit("cell", study.cell);
  visit("critical_diameter", study.critical);
  visit("particles", study.orbits);
  visit("failure", study.failure);
}

template <typename T>
constexpr bool is_plain =
    std::is_integral_v<T> || std::is_same_v<T, std::string> || std::is_same_v<T, std::vector<bool>>;

/// JSON has no numbers that are not finite: an absent one is null, and an infinite one is text.
template <typename T>
Json store(T value) {
  Json json;
  if constexpr (std::is_same_v<T, double>) {
    if (!std::isnan(value))
      json = std::isfinite(value) ? Json(value) : Json(value > 0 ? "inf" : "-inf");
  } else if constexpr (is_plain<T>) {
    json = value;
  } else if constexpr (std::ranges::range<T>) {
    json = Json::array();
    for (auto& element : value)
      json.push_back(store(std::move(element)));
  } else {
    visit_fields(value, [&](const char* key, auto& field) { json[key] = store(std::move(field)); });
  }
  return json;
}

template <typename T>
void load(const Json& json, T& value) {
  if constexpr (std::is_same_v<T, double>) {
    if (json.is_string())
      value = (json == "inf" ? 1 : -1) * std::numeric_limits<double>::infinity();
    else
      value = json.is_null() ? absent : json.get<double>();
  } else if constexpr (is_plain<T>) {
    json.get_to(value);
  } else if constexpr (std::ranges::range<T>) {
    if constexpr (requires { value.resize(0); })
      value.resize(json.size());
    for (std::size_t i = 0; i < value.size(); ++i)
      load(json.at(i), value[i]);
  } else {
    visit_fields(value, [&](const char* key, auto& field) {
      if (json.contains(key) || std::ranges::count(optional_fields, std::string_view(key)) == 0)
        load(json.at(key), field);
    });
  }
}

std::string dump(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json run_json(const RunRecord& run) {
  constexpr std::array status_names = {"running", "completed", "stopped", "failed"};
  return {{"status", status_names.at(static_cast<std::size_t>(run.status))},
          {"message", run.message},
          {"verdict", run.verdict},
          {"version", version()},
          {"format_version", format_version},
          {"units", run.units.given() ? "SI" : "none"},
          {"ranks", run.ranks},
          {"wall_seconds", seconds_since_start()},
          {"timings", run.timings},
          {"peak_memory_bytes", run.memory.all_ranks},
          {"peak_rank_memory_bytes", run.memory.largest_rank}};
}

void add_study(Json& json, const Study& study) {
  if (!study.has_cell)
    return;
  Json all = store(study);
  for (const char* key : {"contact_gap", "pitch", "row_shift"})
    json[key] = all[key];
  if (!std::isnan(study.target))
    json["target"] = {{"critical_diameter", study.target}, {"is_met", study.meets_target}};
  json.update(all["cell"]);
  json["separation_per_length"] = store(separation_per_length(study.cell));
  json["clogging_diameter"] = store(clogging_diameter(study));
  Json critical;
  for (const char* key : {"tracer", "davis", "inglis", "outside_range"}) {
    critical[key] = json[key];
    json.erase(key);
  }
  critical.update(all["critical_diameter"]);
  json["critical_diameter"] = critical;
  for (Json& particle : all["particles"])
    for (const char* key : {"path", "in_contact", "outline"})
      particle.erase(key);
  json["particles"] = all["particles"];
}

}  // namespace

template <typename Result>
std::string to_text(const Result& result) {
  return dump(store(result));
}

template <typename Result>
Result from_text(const std::string& text) {
  try {
    Result result{};
    load(Json::parse(text), result);
    return result;
  } catch (const Json::exception&) {
    throw InputError("The journal of the earlier run is damaged. Run again without --resume.");
  }
}

template std::string to_text(const double&);
template std::string to_text(const Orbit&);
template std::string to_text(const CriticalDiameter&);
template std::string to_text(const Study&);
template double from_text(const std::string&);
template Orbit from_text(const std::string&);
template CriticalDiameter from_text(const std::string&);
template Study from_text(const std::string&);

Journal::Journal(const std::filesystem::path& path, MPI_Comm comm) {
  const bool exists = on_any_rank(rank_in(comm) == 0 && std::filesystem::exists(path), comm);
  const std::string text = exists ? read_bytes(path, comm) : "";
  std::size_t length = 0;
  for (std::size_t end = 0; (end = text.find('\n', length)) != std::string::npos;
       length = end + 1) {
    const Json line = Json::parse(text.substr(length, end - length), nullptr, false);
    if (length == 0 &&
        !(line.contains("format_version") && line["format_version"] == format_version))
      throw InputError(path.string() + " is damaged, or comes from a newer Pachinko. Resume with " +
                       "that version, or run again without --resume.");
    // What a damaged line held is worked out again.
    if (line.contains("key") && line["key"].is_string() && line.contains("value"))
      entries_[line["key"].get<std::string>()] = dump(line["value"]);
  }
  on_first_rank(comm, [&] {
    file_.emplace(path, length);
    if (length == 0)
      file_->append(dump({{"format_version", format_version}, {"version", version()}}) + '\n');
    file_->close();
  });
}

std::optional<std::string> Journal::find(const std::string& key) const {
  const auto entry = entries_.find(key);
  return entry == entries_.end() ? std::nullopt : std::optional(entry->second);
}

void Journal::add(const std::string& key, const std::string& text) {
  if (!file_ || entries_.contains(key))
    return;
  file_->append("{\"key\":" + dump(key) + ",\"value\":" + text + "}\n");
  file_->sync();
}

std::string study_summary(const RunRecord& run, const Study& study) {
  Json json = run_json(run);
  add_study(json, study);
  return dump(json, 2) + '\n';
}

std::string sweep_summary(const RunRecord& run,
                          const std::vector<std::pair<std::string, Study>>& studies) {
  Json json = run_json(run);
  json["designs"] = Json::array();
  for (const auto& [name, study] : studies) {
    Json design = {{"name", name},
                   {"status", study.failure.empty() ? "completed" : "failed"},
                   {"message", study.failure}};
    add_study(design, study);
    json["designs"].push_back(std::move(design));
  }
  return dump(json, 2) + '\n';
}

}  // namespace pachinko::dld
