// Draw each .plot by filling a copy of a blank Bokeh figure with its data-frame, which charts/browser_data.py writes.
// Those in sight are drawn at once, and the others when the reader pauses or scrolls to them.

const INK = "#7A7A7A"  // as in palette.py; stands for the colour of the page's text
const PAUSE_MS = 700
// The body of Bokeh's tick formatter, which supplies `tick` and `ticks`. A long name is broken over two lines.
const TICK_TEXT = `
  if (axis.ticks) return (axis.ticks.find(([at]) => at === tick)?.[1] ?? "").replace(/^(.{9,20}) (?=.{7})/, "$1\\n")
  if (axis.whole) return Number.isInteger(tick) ? String(tick) : ""
  const value = Math.abs(axis.percent ? 100 * tick : tick)
  const [unit, suffix] = [[1e9, "bn"], [1e6, "M"], [1e3, "k"]].find(([size]) => value >= size && ticks.at(-1) >= 1e4) ?? [1, ""]
  return (tick < 0 ? "−" : "") + (axis.dollars ? "$" : "") + (value / unit).toLocaleString("en", {maximumSignificantDigits: 4}) + suffix + (axis.percent ? "%" : "")`

class Plots {
  constructor(root, blanks) {
    Object.assign(this, {root, blanks, figures: new Map(), held: false})
    this.watcher = new IntersectionObserver(seen => seen.forEach(each => each.isIntersecting && this.draw(each.target)))
    root.addEventListener("change", event => event.target.closest(".log") && this.refresh())
  }

  // While a slider is `held`, axes stay as they are.
  refresh(held = false) {
    this.held = held
    this.ink = getComputedStyle(this.root).color
    for (const [element, figure] of this.figures) {
      if (element.isConnected) continue
      this.figures.delete(element)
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
    const wanted = [element.dataset.frame, logged, this.ink, this.held]
    let figure = this.figures.get(element)
    if (figure?.wanted.every((each, index) => each === wanted[index])) return false
    const frame = JSON.parse(element.dataset.frame)
    if (logged) frame.y = frame.log_y
    if (figure?.log !== logAxis(frame)) {
      figure?.remove()
      this.figures.set(element, figure = new BokehFigure(this.blanks, frame, this.ink))
      figure.embed(element)
    } else {
      figure.fill(frame, this.ink, this.held)
    }
    figure.wanted = wanted
    return true
  }
}

class BokehFigure {
  constructor(blanks, frame, ink) {
    this.log = logAxis(frame)
    // Private to Bokeh. The public embed_item would draw the empty figure before it could be filled.
    this.document = Bokeh.require("document").Document.from_json(JSON.parse(blanks[this.log]))
    this.document.config.notifications = null  // a layer of its own, which no chart needs
    this.plot = this.document.roots()[0]
    this.filled = {}
    this.fill(frame, ink, false)
    this.plot.properties.inner_width.change.connect(() => this.placeLabels())
  }

  async embed(element) {
    this.views = Bokeh.embed.add_document_standalone(this.document, element)
    return [...await this.views][0]
  }

  remove() {
    this.views.then(views => views.clear())
    Bokeh.documents.splice(Bokeh.documents.indexOf(this.document), 1)
  }

  fill(frame, ink, held) {
    const {plot} = this
    this.setAxis(frame.x, this.frame?.x, plot.below[0], plot.center[0], plot.x_range, ink, held)
    this.setAxis(frame.y, this.frame?.y, plot.left[0], plot.center[1], plot.y_range, ink, held)
    Object.assign(this, {frame, ink})
    for (const {name, data_source} of plot.renderers) {
      const content = JSON.stringify(frame.sources[name]) + ink
      if (name !== "labels" && content !== this.filled[name]) data_source.data = this.columns(name)
      this.filled[name] = content
    }
    this.placeLabels()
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
      if (name === "areas" && axis) columns[column] = columns[column].map(outline => [[outline]])  // a polygon, with no holes
    }
    return columns
  }

  // A value that would be written over an earlier one is left to the hover text.
  placeLabels() {
    const {plot} = this, labels = this.columns("labels"), taken = []
    const [width, height] = ["inner_width", "inner_height"].map(size => plot.properties[size].is_unset ? 0 : plot[size])
    const pixels = (value, {start, end}, length) => (value - start) / (end - start) * length
    labels.label = labels.label.map((text, index) => {
      const half = 3.1 * text.length, side = labels.anchor[index]
      const x = pixels(labels.x[index], plot.x_range, width) + (side.endsWith("left") ? half : side.endsWith("right") ? -half : 0)
      const y = pixels(labels.y[index], plot.y_range, height) + (side.startsWith("bottom") ? 11 : side.startsWith("top") ? -11 : 0)
      const clear = text && taken.every(other => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 9)
      if (clear) taken.push({x, y, half})
      return clear ? text : ""
    })
    const content = JSON.stringify(labels)
    if (content !== this.written) plot.renderers.at(-1).data_source.data = labels
    this.written = content
  }
}

function logAxis(frame) {
  return frame.x.log ? "x" : frame.y.log ? "y" : "none"
}
