// Fit a chart's text to its size in pixels, which only the browser knows. Here y runs up from the foot of the frame.

const LINE_PX = 13, INK_PX = 10  // the height of a line of small text, and of its digits
const PADDING = {x: 7, y: 6}  // between a value and its point, as in blank_figures.py
const MOST_LINES = 3  // of a category's name
const ruler = document.createElement("canvas").getContext("2d")

function textWidth(text, size = 11) {
  ruler.font = `${size}px Helvetica, Arial, sans-serif`
  return ruler.measureText(text).width
}

// As few lines as `room` allows, of about equal length.
function brokenIntoLines(text, room, size = 11) {
  const fill = width => text.split(/\s+/).reduce((lines, word) => {
    const longer = `${lines.at(-1)} ${word}`
    return lines.length && textWidth(longer, size) <= width ? lines.with(-1, longer) : [...lines, word]
  }, [])
  if (textWidth(text, size) <= room) return [text]
  const count = fill(room).length
  return [.6, .7, .8, .9, 1].map(share => fill(share * room)).find(lines => lines.length === count)
}

function shortened(text, room) {
  while (text.length > 2 && textWidth(text) > room) text = `${[...text].slice(0, -2).join("")}…`
  return text
}

// The frame with its categories' names broken into lines, for a chart of this width.
function withWrappedTicks(frame, width) {
  const wrap = (axis, lines) => axis.ticks ? {...axis, ticks: axis.ticks.map(([at, name]) => [at, lines(name).join("\n")])} : axis
  const beside = name => {
    const room = Math.min(.36 * width, 230), lines = brokenIntoLines(name, room), rest = lines.splice(MOST_LINES - 1).join(" ")
    return [...lines, rest].filter(Boolean).map(line => shortened(line, room))
  }
  const below = name => brokenIntoLines(name, (width - 70) / frame.x.ticks.length - 6)
  return {...frame, x: wrap(frame.x, below), y: wrap(frame.y, beside)}
}

// The least height of a frame at which the names down its side stay apart, and so do the values of its rows of bars.
function leastHeight({y: {ticks, limits: [start, end], log, grid}, sources: {labels}}) {
  if (!ticks || log) return 0
  const heightFor = rows => Math.max(0, ...rows.sort((first, second) => first.at - second.at).slice(1)
    .map((row, index) => (row.height + rows[index].height) / 2 / (row.at - rows[index].at) * Math.abs(end - start)))
  const names = ticks.map(([at, name]) => ({at, height: name.split("\n").length * (LINE_PX + 2) - 2}))
  const values = grid ? [] : [...new Set(labels.y)].filter(Number.isFinite).map(at => ({at, height: INK_PX + .5}))
  return Math.ceil(Math.max(heightFor(names), heightFor(values)))
}

// Where a value's text lies about its point, and the way in which it stands off from it.
function textBox(text, anchor) {
  const half = textWidth(text) / 2
  const way = {x: anchor.endsWith("left") - anchor.endsWith("right"), y: anchor.startsWith("bottom") - anchor.startsWith("top")}
  const x = way.x * (PADDING.x + half), y = way.y * (PADDING.y + LINE_PX / 2)
  return {way, left: x - half, right: x + half, bottom: y - INK_PX / 2, top: y + INK_PX / 2}
}

function moved({left, right, bottom, top}, x, y) {
  return {left: left + x, right: right + x, bottom: bottom + y, top: top + y}
}

function meet(one, other, across = 0, up = 0) {
  return one.left - across < other.right && other.left - across < one.right && one.bottom - up < other.top && other.bottom - up < one.top
}

function holds(outer, inner) {
  return outer.left <= inner.left && inner.right <= outer.right && outer.bottom <= inner.bottom && inner.top <= outer.top
}

// For each of `labels`, the least move [x, y] that puts it in the frame, clear of the marks and of earlier labels.
// One that `isInside` a bar stays there, if it fits. A label with no move is left to the hover text.
function placeValues(labels, frame, bars, marks) {
  const taken = []
  return labels.map(({text, anchor, x, y, isInside}) => {
    if (!text || !Number.isFinite(x + y)) return null
    const shape = textBox(text, anchor), box = moved(shape, x, y)
    const suits = place => holds(frame, place) && !taken.some(other => meet(place, other, 3))
      && (isInside ? bars.some(bar => holds(bar, place)) : !bars.some(bar => meet(place, bar, 2, 1)) && !marks.some(mark => meet(place, mark)))
    const move = (isInside ? [[0, 0]] : movesFor(shape.way)).find(each => suits(moved(box, ...each)))
    if (move) taken.push(moved(box, ...move))
    return move
  })
}

// A label may go a little to either side, or further the way it stands off. Along its own row it may go far.
function movesFor(way) {
  const [onward, aside] = way.y ? [[0, -3, 4, 8, 12, 16], [0, 3, -3, 6, -6, 9, -9]] : [[0, 6, 12, 20, 30, 42, 56, 72, 90], [0, 1.5, -1.5, 3, -3]]
  return onward.flatMap(on => aside.map(off => way.y ? [off, way.y * on] : [way.x * on, off]))
}
