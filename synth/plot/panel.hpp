#pragma once

#include "synth/plot/canvas.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// Draws a panel, with its legend, ticks and labels, inside `space`.
void draw_panel(Canvas& canvas, const Panel& panel, const Box& space);

}  // namespace etalon
