#pragma once

#include <string>

#include "dld/study.h"
#include "dld/sweep.h"
#include "dld/verdict.h"

namespace pachinko::dld {

/// The contents of report.html.
std::string study_report(const Investigation& investigation, const Verdict& verdict);
std::string sweep_report(const Sweep& sweep, const Verdict& verdict);

}  // namespace pachinko::dld
