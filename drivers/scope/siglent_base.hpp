#pragma once

#include "drivers/scope/scpi_scope.hpp"

namespace etalon {

/// What Siglent's two dialects share.
class SiglentScopeBase : public ScpiScope {
 protected:
  /// Messages are 50 ms apart, as in scopehal, since it drops those that come too fast.
  SiglentScopeBase(Transport& transport, const Identity& identity, const DriverOptions& options,
                   ErrorReport errors, int divisions)
      : ScpiScope(transport, identity, options,
                  {.dialect = {.errors = errors, .may_attach_units = true, .pause = Seconds(0.05)},
                   .divisions = divisions}) {}

  [[nodiscard]] ShotStatus ask_siglent_status(std::string_view query) {
    return ask_status(query, {{"STOP", ShotState::stopped},
                              {"FSTOP", ShotState::stopped},
                              {"ARM", ShotState::running},
                              {"AUTO", ShotState::running},
                              {"READY", ShotState::armed},
                              {"TRIG'D", ShotState::triggered},
                              {"ROLL", ShotState::rolling}});
  }
};

}  // namespace etalon
