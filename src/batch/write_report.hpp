#pragma once

#include "batch/workspace.hpp"

namespace twinfleet::inline batch {

/// For a job that has ended: writes the report unless it is up to date, and says where it is. The results do
/// not depend on it, so a failure is a warning.
void add_report(Workspace& workspace, Report& report);

/// Adds the line and the key that say where a page is.
void mention_page(const Path& page, Report& report);

/// The same without holding the folder. Returns the page. Throws Error.
Path rewrite_report(const Path& folder, const Job& job);

}  // namespace twinfleet::inline batch
