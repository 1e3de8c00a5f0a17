// Draw each .plot by filling a copy of a blank Bokeh figure with its data-frame, which charts/browser_data.py writes.
// Those in sight are drawn at once, and the others when the reader pauses or scrolls to them.

const INK = "#7A7A7A"  // as in palette.py; stands for the colour of the page's text
const PALE = 0.3  // as in series.py; the opacity of a reference's bars
const PAUSE_MS = 700
const USUAL_WIDTH = 860, NARROW_CHART_PX = 420
const AROUND_FRAME_PX = 56  // of a chart's height, for its lower axis and margins
// The body of Bokeh's tick formatter, which supplies `tick` and `ticks`.
const TICK_TEXT = `
  if (axis.ticks) return axis.ticks.find(([at]) => at === tick)?.[1] ?? ""
  if (axis.whole) return Number.isInteger(tick) ? String(tick) : ""
  const value = Math.abs(axis.percent ? 100 * tick : tick)
  const [unit, suffix] = [[1e9, "bn"], [1e6, "M"], [1e3, "k"]].find(([size]) => value >= size && ticks.at(-1) >= 1e4) ?? [1, ""]
  return (tick < 0 ? "−" : "") + (axis.dollars ? "$" : "") + (value / unit).toLocaleString("en", {maximumSignificantDigits: 4}) + suffix + (axis.percent ? "%" : "")`

class Plots {
  constructor(root, blanks) {
    Object.assign(this, {root, blanks, figures: new Map(), held: false})
    this.watcher = new IntersectionObserver(seen => seen.forEach(each => each.isIntersecting && this.draw(each.target)))
    this.sizer = new ResizeObserver(seen => requestAnimationFrame(() => {
      for (const {target} of seen) if (this.figures.has(target) && target.clientWidth) this.draw(target)
    }))
    root.addEventListener("change", event => event.target.closest(".log") && this.refresh())
  }

  // While a slider is `held`, axes stay as they are.
  refresh(held = false) {
    this.held = held
    this.ink = getComputedStyle(this.root).color
    for (const [element, figure] of this.figures) {
      if (element.isConnected) continue
      this.figures.delete(element)
      this.sizer.unobserve(element)
      figure.remove()
    }
    for (const element of this.root.querySelectorAll(".plot")) {
      this.watcher.observe(element)  // does nothing if it is already observed
      const box = element.getBoundingClientRect()
      if (box.width && box.top < innerHeight && box.bottom > 0) this.draw(element)
    }
    clearTimeout(this.timer)
    if (!held) this.timer = setTimeout(() => this.drawNext(), PAUSE_MS)
  }

  drawNext() {
    const drew = [...this.root.querySelectorAll(".plot")].some(element => element.checkVisibility() && this.draw(element))
    if (drew) this.timer = setTimeout(() => this.drawNext(), PAUSE_MS / 4)
  }

  // Returns whether there was anything to do.
  draw(element) {
    const logged = element.parentElement?.querySelector(".log input")?.checked
    const wanted = [element.dataset.frame, logged, this.ink, this.held, element.clientWidth]
    let figure = this.figures.get(element)
    if (figure?.wanted.every((each, index) => each === wanted[index])) return false
    const frame = JSON.parse(element.dataset.frame)
    if (logged) frame.y = frame.log_y
    const width = element.clientWidth || USUAL_WIDTH
    element.style.setProperty("--needs", `${leastHeight(withWrappedTicks(frame, width)) + AROUND_FRAME_PX}px`)
    if (figure?.log !== logAxis(frame)) {
      figure?.remove()
      this.figures.set(element, figure = new BokehFigure(this.blanks, frame, this.ink, width))
      figure.embed(element)
      this.sizer.observe(element)
    } else {
      figure.fill(frame, this.ink, this.held, width)
    }
    figure.wanted = wanted
    return true
  }
}

class BokehFigure {
  constructor(blanks, frame, ink, width = USUAL_WIDTH) {
    this.log = logAxis(frame)
    // Private to Bokeh. The public embed_item would draw the empty figure before it could be filled.
    this.document = Bokeh.require("document").Document.from_json(JSON.parse(blanks[this.log]))
    this.document.config.notifications = null  // a layer of its own, which no chart needs
    this.plot = this.document.roots()[0]
    this.filled = {}
    this.fill(frame, ink, false, width)
    for (const size of ["inner_width", "inner_height"]) this.plot.properties[size].change.connect(() => this.fitText())
  }

  async embed(element) {
    this.views = Bokeh.embed.add_document_standalone(this.document, element)
    const [view] = await this.views, layer = view.canvas_view.primary
    // Bokeh clears all but the first row and column of pixels, where scraps of earlier text would stay.
    if (this.plot.output_backend === "canvas") layer.clear = () => layer.ctx.clearRect(-1, -1, layer.bbox.width + 2, layer.bbox.height + 2)
    return view
  }

  remove() {
    this.views.then(views => views.clear())
    Bokeh.documents.splice(Bokeh.documents.indexOf(this.document), 1)
  }

  fill(frame, ink, held, width) {
    const {plot} = this, {x, y} = withWrappedTicks(frame, width)
    this.setAxis(x, this.axes?.x, plot.below[0], plot.center[0], plot.x_range, ink, held)
    this.setAxis(y, this.axes?.y, plot.left[0], plot.center[1], plot.y_range, ink, held)
    if (!x.log) plot.below[0].numberTicker.desired_num_ticks = width < NARROW_CHART_PX ? 4 : 6
    Object.assign(this, {frame, ink, held, axes: {x, y}})
    for (const {name, data_source} of plot.renderers) {
      const content = JSON.stringify(frame.sources[name]) + ink
      if (name !== "labels" && content !== this.filled[name]) data_source.data = this.columns(name)
      this.filled[name] = content
    }
    this.fitText()
  }

  setAxis(axis, before, bokehAxis, grid, range, ink, held) {
    const look = each => JSON.stringify({...each, limits: 0, needs: 0})
    const same = before && look(axis) === look(before)
    bokehAxis.setv({axis_label_text_color: ink, major_label_text_color: ink})
    if (!same) {
      bokehAxis.numberTicker ??= bokehAxis.ticker
      bokehAxis.numberTicker.min_interval = axis.whole ? 1 : 0
      const fixed = axis.ticks && new Bokeh.Models.FixedTicker({ticks: axis.ticks.map(([at]) => at)})
      bokehAxis.setv({axis_label: axis.label, ticker: fixed || bokehAxis.numberTicker})
      bokehAxis.formatter = new Bokeh.Models.CustomJSTickFormatter({code: TICK_TEXT, args: {axis}})
      grid.setv({visible: axis.grid, ticker: bokehAxis.ticker})
    }
    const [start, end] = axis.limits
    // A range is kept while it holds all that is drawn, and is less than twice as long as a fresh one.
    const suits = axis.needs && range.start <= axis.needs[0] && axis.needs[1] <= range.end
      && end - start > (range.end - range.start) / 2
    if (!same || !(held || suits)) range.setv({start, end, reset_start: start, reset_end: end})
  }

  columns(name) {
    const {x, y, sources} = this.frame
    const columns = {}
    for (const [column, values] of Object.entries(sources[name])) {
      const axis = {x, xs: x, left: x, right: x, y, ys: y, bottom: y, top: y}[column]
      // On a log scale, bars and areas start from the foot of the axis, and what has no logarithm is left out.
      const foot = column === "bottom" || name === "areas" ? axis?.limits[0] : NaN
      const drawable = value => Array.isArray(value) ? value.map(drawable) : value === null ? NaN : axis.log && value <= 0 ? foot : value
      columns[column] = values.map(axis ? drawable : value => value === INK ? this.ink : value)
      if (name === "dots" && axis && !axis.needs) {  // the frame does not clip them
        columns[column] = columns[column].map(value => (value - axis.limits[0]) * (value - axis.limits[1]) > 0 ? NaN : value)
      }
      if (name === "areas" && axis) columns[column] = columns[column].map(outline => [[outline]])  // a polygon, with no holes
    }
    return columns
  }

  // Wrap the axes' titles and place the values, once Bokeh has laid the figure out.
  fitText() {
    const {plot, frame} = this
    if (plot.properties.inner_width.is_unset || plot.properties.inner_height.is_unset) return
    const size = {x: plot.inner_width, y: plot.inner_height}
    plot.below[0].axis_label = brokenIntoLines(frame.x.label, size.x + 2 * plot.min_border_right - 4, 12).join("\n")
    plot.left[0].axis_label = brokenIntoLines(frame.y.label, size.y + 2 * plot.min_border - 4, 12).join("\n")
    const labels = this.columns("labels")
    if (!this.held) for (const way of ["x", "y"]) this.makeRoom(labels, way, size[way])
    const moves = labels.label.length ? this.placed(labels, size) : []
    labels.label = labels.label.map((text, index) => moves[index] ? text : "")
    labels.x_offset = moves.map(move => move?.[0] ?? 0)
    labels.y_offset = moves.map(move => -(move?.[1] ?? 0))
    const content = JSON.stringify(labels)
    if (content !== this.written) plot.renderers.at(-1).data_source.data = labels
    this.written = content
  }

  // Lengthen a fitted axis where a value would otherwise be written beyond its end.
  makeRoom(labels, way, length) {
    const range = this.plot[`${way}_range`], axis = this.frame[way]
    if (!axis.needs || axis.log) return
    let {start, end} = range
    labels.label.forEach((text, index) => {
      const box = textBox(text, labels.anchor[index]), at = labels[way][index]
      const share = (Math.max(...(way === "x" ? [box.right, -box.left] : [box.top, -box.bottom])) + 2) / length
      if (!text || !Number.isFinite(at) || share > .5) return
      if (box.way[way] > 0) end = Math.max(end, start + (at - start) / (1 - share))
      if (box.way[way] < 0) start = Math.min(start, end - (end - at) / (1 - share))
    })
    if (end - start > 1.001 * (range.end - range.start)) range.setv({start, end})
  }

  // How far to move each value, as placeValues has it. Values keep off bars, dots, whiskers and level or upright rules.
  // They may lie on a reference's bar, as one that was moved past its end would read as that bar's.
  placed(labels, size) {
    const [x, y] = ["x", "y"].map(way => {
      const {start, end} = this.plot[`${way}_range`], scale = this.frame[way].log ? Math.log : Number
      return value => (scale(value) - scale(start)) / (scale(end) - scale(start)) * size[way]
    })
    const around = (xs, ys, margin) => ({
      left: Math.min(...xs.map(x)) - margin, right: Math.max(...xs.map(x)) + margin,
      bottom: Math.min(...ys.map(y)) - margin, top: Math.max(...ys.map(y)) + margin,
    })
    const [boxes, dots, ...paths] = ["boxes", "dots", "lines", "rules"].map(name => this.columns(name))
    const bars = boxes.alpha.flatMap((alpha, i) => alpha > PALE ? around([boxes.left[i], boxes.right[i]], [boxes.bottom[i], boxes.top[i]], 0) : [])
    const marks = dots.alpha.flatMap((alpha, i) => alpha ? around([dots.x[i]], [dots.y[i]], dots.size[i] / 2 - 1) : [])
    for (const {xs, ys} of paths) {
      xs.forEach((across, path) => across.slice(1).forEach((_, i) => {
        const ends = [across, ys[path]].map(values => values.slice(i, i + 2))
        if (ends.some(([from, to]) => from === to)) marks.push(around(...ends, .5))
      }))
    }
    const values = labels.label.map((text, i) => ({
      text, anchor: labels.anchor[i], x: x(labels.x[i]), y: y(labels.y[i]), isInside: this.frame.sources.labels.color[i] !== INK,
    }))
    return placeValues(values, {left: 0, right: size.x, bottom: 0, top: size.y}, bars, marks)
  }
}

function logAxis(frame) {
  return frame.x.log ? "x" : frame.y.log ? "y" : "none"
}
