// A flight's panels on one time axis. Plotly draws only the extremes of each column of pixels in view,
// so a long flight zooms quickly and keeps its peaks. The span in view is kept in the address.

const TITLE_PX = 30, AXIS_PX = 28, COLUMN_PX = 2, MARK_PX = 9, LEAST_SPAN_S = 4;
const RULE = "#e3e8ed", MUTED = "#5d6b7a", ALARM = "#c0362c", AMBER = "#b57d0b";
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400];

function decoded(text, Type) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

// Plotly reads a little HTML in its labels, and %{...} in its templates.
const plain = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function clock(seconds) {
  const whole = Math.round(seconds), two = (n) => String(Math.floor(n) % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

function firstAtOrAfter(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1; else high = middle;
  }
  return low;
}

// The indices of the lowest and the highest sample of each column, of any break in it, and of the two ends.
function extremes(values, first, stop, columns) {
  const width = Math.ceil((stop - first) / columns), kept = [first];
  for (let start = first; start < stop; start += width) {
    let low = -1, high = -1, gap = -1;
    for (let i = start; i < Math.min(start + width, stop); i++) {
      if (Number.isNaN(values[i])) { gap = i; continue; }
      if (low < 0 || values[i] < values[low]) low = i;
      if (high < 0 || values[i] > values[high]) high = i;
    }
    for (const i of [low, high, gap].sort((a, b) => a - b)) if (i > kept.at(-1)) kept.push(i);
  }
  if (kept.at(-1) < stop - 1) kept.push(stop - 1);
  return kept;
}

// The marked samples, no nearer each other than `apart` seconds, and the stretches that they stand for.
function marked(mask, times, first, stop, apart) {
  const marks = [], stretches = [];
  for (let i = first; i < stop; i++) {
    if (!mask[i]) continue;
    if (!marks.length || times[i] - times[marks.at(-1)] >= apart) marks.push(i);
    const last = stretches.at(-1), end = times[Math.min(i + 1, times.length - 1)];
    if (last && times[i] - last[1] < apart) last[1] = end; else stretches.push([times[i], end]);
  }
  return { marks, stretches };
}

function timeTicks(from, to, most) {
  const least = (to - from) / most;
  const step = TICK_STEPS_S.find((each) => each >= least) ?? Math.ceil(least / 86400) * 86400;
  const tickvals = [];
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) tickvals.push(time);
  return { tickvals, ticktext: tickvals.map(clock) };
}

class FlightChart {
  constructor(root) {
    const data = JSON.parse(root.querySelector("script").textContent);
    Object.assign(this, data, { root, plot: root.querySelector(".plot"), time: decoded(data.time, Float64Array) });
    for (const panel of this.panels) {
      for (const line of panel.lines) line.values = decoded(line.values, Float32Array);
      for (const key of ["rejected", "estimated"]) panel[key] &&= decoded(panel[key], Uint8Array);
    }
    this.whole = [this.time[0], Math.max(this.time.at(-1), this.time[0] + LEAST_SPAN_S)];
    this.height = 2 * AXIS_PX + this.panels.reduce((sum, panel) => sum + TITLE_PX + panel.height, 0);
    this.span = this.within(this.spanInAddress() ?? this.whole);
    this.draw().then(() => this.listen());
  }

  spanInAddress() {
    const given = new URLSearchParams(location.hash.slice(1));
    const span = ["from", "to"].map((key) => parseFloat(given.get(key)));
    return span[0] < span[1] && span.every(Number.isFinite) ? span : null;
  }

  within([from, to]) {
    const [start, end] = this.whole, length = Math.min(Math.max(to - from, LEAST_SPAN_S), end - start);
    const first = Math.min(Math.max((from + to - length) / 2, start), end - length);
    return [first, first + length];
  }

  show(span) {
    this.span = this.within(span);
    if (this.waiting) return;
    this.waiting = requestAnimationFrame(() => { this.waiting = 0; this.draw(); });
    clearTimeout(this.settling);
    this.settling = setTimeout(() => {
      const [from, to] = this.span, isWhole = to - from >= this.whole[1] - this.whole[0];
      const part = isWhole ? "" : `#from=${from.toFixed(1)}&to=${to.toFixed(1)}`;
      history.replaceState(null, "", location.pathname + location.search + part);
    }, 150);
  }

  // `about` is the share of the width that stays where it is.
  zoom(factor, about = 0.5) {
    const [from, to] = this.span, fixed = from + about * (to - from);
    this.show([fixed - (fixed - from) * factor, fixed + (to - fixed) * factor]);
  }

  move(share) {
    this.show(this.span.map((time) => time + share * (this.span[1] - this.span[0])));
  }

  listen() {
    const actions = {
      "+": () => this.zoom(0.5), "=": () => this.zoom(0.5), "-": () => this.zoom(2), "0": () => this.show(this.whole),
      ArrowLeft: () => this.move(-0.25), ArrowRight: () => this.move(0.25),
    };
    for (const button of this.root.querySelectorAll("button")) button.onclick = actions[button.value];
    this.root.onkeydown = (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    };
    this.root.onchange = () => this.draw();
    this.plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.show([...this.plot.layout.xaxis.range]);
    });
    // Plotly has no format for hours, minutes and seconds on an axis of numbers.
    this.plot.on("plotly_hover", ({ points }) => this.plot.querySelector(".legendtitletext")?.replaceChildren(clock(points[0].x)));
    this.plot.on("plotly_doubleclick", actions["0"]);
    this.plot.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(Math.exp(Math.max(-0.4, Math.min(0.4, event.deltaY / 100))), this.shareAt(event.clientX));
    }, { passive: false });
    this.listenToFingers();
    window.onresize = () => this.show(this.span);
    window.onhashchange = () => {
      if (!this.spanInAddress()) return;
      this.show(this.spanInAddress());
      this.root.scrollIntoView();
      this.plot.focus({ preventScroll: true });
    };
  }

  // Two fingers zoom, and one moves sideways. Plotly would take every touch, and the page could not scroll.
  listenToFingers() {
    let before = [];
    const touched = (event) => {
      event.stopPropagation();
      const now = [...event.touches].map((touch) => this.shareAt(touch.clientX));
      if (event.type === "touchmove" && now.length === before.length) {
        if (now.length === 1) this.move(before[0] - now[0]);
        else this.zoom((Math.abs(before[0] - before[1]) + 0.02) / (Math.abs(now[0] - now[1]) + 0.02), (now[0] + now[1]) / 2);
      }
      before = now;
    };
    for (const type of ["touchstart", "touchmove", "touchend"]) {
      this.plot.addEventListener(type, touched, { capture: true, passive: true });
    }
  }

  shareAt(clientX) {
    const box = this.plot.getBoundingClientRect(), { l, r } = this.plot.layout.margin;
    return (clientX - box.left - l) / (box.width - l - r);
  }

  draw() {
    const [from, to] = this.span, width = this.plot.clientWidth;
    const view = {
      first: Math.max(firstAtOrAfter(this.time, from) - 1, 0),
      stop: Math.min(firstAtOrAfter(this.time, to) + 1, this.time.length),
      columns: Math.ceil(width / COLUMN_PX),
      apart: (to - from) * MARK_PX / width,
      shown: new Set([...this.root.querySelectorAll("input:checked")].map((box) => box.value)),
    };
    const layout = this.frame(width), traces = [{ x: [from], y: [null], xaxis: "x2", hoverinfo: "skip" }];
    const inner = this.height - 2 * AXIS_PX;
    let top = inner;
    this.panels.forEach((panel, index) => {
      const yaxis = index ? `y${index + 1}` : "y";
      top -= TITLE_PX;
      layout[yaxis.replace("y", "yaxis")] = {
        domain: [(top - panel.height) / inner, top / inner], fixedrange: true, gridcolor: RULE, zeroline: false, nticks: 5,
        ticklabelstandoff: 5,
        ...(panel.dots ? { type: "log", exponentformat: "power" } : { exponentformat: "e" }),
      };
      layout.annotations.push({
        text: `<b>${plain(panel.title)}</b>`, font: { color: this.ink, size: 13 }, showarrow: false, bgcolor: "#fff",
        xref: "paper", yref: "paper", x: 0, y: top / inner, xanchor: "left", yanchor: "bottom",
      });
      const own = [...this.lines(panel, view), ...this.dots(panel, view), ...this.faults(panel, view, yaxis, layout)];
      this.limits(panel, own[0], yaxis, layout);
      traces.push(...[...own, { x: [], y: [] }].map((trace) => ({ ...trace, yaxis })));
      top -= panel.height;
    });
    this.root.querySelector("output").textContent = `${clock(from)} to ${clock(to)}`;
    return Plotly.react(this.plot, traces, layout, { displayModeBar: false, doubleClick: false, showTips: false });
  }

  frame(width) {
    const axis = { range: [...this.span], ...timeTicks(...this.span, width / 90), zeroline: false };
    return {
      width, height: this.height, margin: { l: 56, r: 24, t: AXIS_PX, b: AXIS_PX }, showlegend: false,
      font: { family: getComputedStyle(this.root).fontFamily, size: 12, color: MUTED },
      dragmode: "zoom", hovermode: "x unified", hoverlabel: { font: { color: this.ink }, bordercolor: RULE },
      xaxis: {
        ...axis, anchor: "free", position: 0, gridcolor: RULE, unifiedhovertitle: { text: "%{x:,.1f} seconds" },
        spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: MUTED,
      },
      xaxis2: { ...axis, overlaying: "x", side: "top", anchor: "free", position: 1, showgrid: false, fixedrange: true },
      annotations: [], shapes: [],
    };
  }

  at(indices, values) {
    return { x: indices.map((i) => this.time[i]), y: indices.map((i) => (Number.isFinite(values[i]) ? values[i] : null)) };
  }

  lines(panel, view) {
    return panel.lines.filter((line) => !line.point || view.shown.has(line.point)).map((line) => {
      const style = this.points[line.point] ?? { colour: this.ink, dashes: "" };
      const dash = style.dashes ? style.dashes.replace(/\d+/g, "$&px") : "solid";
      return {
        ...this.at(extremes(line.values, view.first, view.stop, view.columns), line.values),
        name: plain(line.name), mode: "lines", hovertemplate: "%{y:,.4~r}",
        line: { color: style.colour, width: line.point ? 1.8 : 1.2, dash },
      };
    });
  }

  dots(panel, view) {
    return (panel.dots ?? []).filter((dots) => view.shown.has(dots.point)).map(({ point, x, y }) => ({
      x, y, name: plain(point), mode: "markers", hovertemplate: "%{y:.3~r}",
      marker: { color: this.points[point].colour, symbol: this.points[point].marker, size: 8, opacity: 0.8 },
    }));
  }

  faults(panel, view, yaxis, layout) {
    const kinds = [["estimated", "square-open", AMBER], ["rejected", "x", ALARM]];
    return kinds.filter(([kind]) => panel[kind]).map(([kind, symbol, color]) => {
      const { marks, stretches } = marked(panel[kind], this.time, view.first, view.stop, view.apart);
      layout.shapes.push(...stretches.map(([x0, x1]) => ({
        type: "rect", x0, x1, yref: `${yaxis} domain`, y0: 0, y1: 1, layer: "below",
        fillcolor: color, opacity: 0.18, line: { color, width: 1 },
      })));
      return { ...this.at(marks, panel.lines[0].values), name: kind, mode: "markers", hoverinfo: "skip", marker: { symbol, color, size: 7 } };
    });
  }

  // A limit is drawn only when the line comes near it, or it would flatten a close view.
  limits(panel, line, yaxis, layout) {
    for (const { name, value } of panel.limits ?? []) {
      const known = line.y.filter((y) => y !== null), low = Math.min(...known), high = Math.max(...known);
      if (!known.length || value > high + 0.3 * (high - low) || value < low) continue;
      const place = { xref: "paper", yref: yaxis };
      layout.shapes.push({ ...place, type: "line", x0: 0, x1: 1, y0: value, y1: value, line: { color: ALARM, width: 1, dash: "dash" } });
      layout.annotations.push({
        ...place, x: 1, y: value, xanchor: "right", yanchor: "bottom", showarrow: false,
        text: plain(`${name} limit, ${value}`), font: { color: ALARM, size: 11 },
      });
    }
  }
}

export function drawCharts(parent) {
  for (const root of parent.querySelectorAll(".chart")) new FlightChart(root);
}

drawCharts(document);
