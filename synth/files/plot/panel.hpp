#pragma once

#include "synth/files/plot.hpp"
#include "synth/files/plot/canvas.hpp"

namespace etalon {

/// Draws a panel, with its legend, ticks and labels, inside `space`.
void draw_panel(Canvas& canvas, const Panel& panel, const Box& space);

}  // namespace etalon
