// Save a chart as SVG or PNG, dark on white, under its title, what it is of, and its legend.

const SAVED = {width: 860, height: 420, margin: 16, ink: "#1b2127", font: "Helvetica, Arial, sans-serif"}

// `saveData` is told the chart's figure element, and saves its CSV.
function offerSaving(root, plots, saveData) {
  root.addEventListener("click", async event => {
    for (const menu of root.querySelectorAll(".save[open]")) {
      if (!menu.firstElementChild.contains(event.target)) menu.open = false
    }
    const format = event.target.dataset.save, chart = event.target.closest("figure")
    if (!format || !chart.querySelector(".plot, .map")) return
    if (format === "csv") return saveData(chart)
    const svg = new Blob([await chartAsSvg(chart, plots)], {type: "image/svg+xml"})
    saveFile(fileName(chart, format), format === "svg" ? svg : await asPng(svg))
  })
}

function fileName(chart, format) {
  return `${chart.querySelector(".plot, .map").dataset.stem ?? ""}${chart.dataset.chart}.${format}`
}

function saveFile(name, blob) {
  const link = Object.assign(document.createElement("a"), {download: name, href: URL.createObjectURL(blob)})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

function fromBase64(text) {
  return new Blob([Uint8Array.from(atob(text), letter => letter.charCodeAt(0))])
}

async function chartAsSvg(chart, plots) {
  const element = chart.querySelector(".plot, .map")
  const svg = svgElement("svg", {"font-family": SAVED.font, "font-size": 12, fill: SAVED.ink})
  svg.append(svgElement("rect", {width: "100%", height: "100%", fill: "#fff"}))
  const belowTitle = drawText(svg, chart.querySelector("h3").textContent, 8, 16, "bold")
  const belowSubject = drawText(svg, element.dataset.subject, belowTitle, 13)
  const top = drawLegend(svg, chart.querySelectorAll(".legend > span"), belowSubject + 24) + 8
  const plot = element.matches(".map") ? mapAsSvg(element) : await plotAsSvg(element, plots), bottom = top + Number(plot.getAttribute("height"))
  plot.setAttribute("y", top)
  svg.append(plot)
  svg.setAttribute("width", SAVED.width)
  svg.setAttribute("height", drawText(svg, chart.querySelector(":scope > .caption")?.textContent, bottom, 12) + 12)
  return new XMLSerializer().serializeToString(svg)
}

// Write a paragraph below `y`, and return the height of its last line.
function drawText(svg, text = "", y, size, weight = "normal") {
  const paragraph = svgElement("text", {"font-size": size, "font-weight": weight})
  for (const line of wrapped(text, rulerFor(`${weight} ${size}px`))) {
    paragraph.append(svgElement("tspan", {x: SAVED.margin, y: y += Math.round(1.4 * size)}, line))
  }
  svg.append(paragraph)
  return y
}

// Lines break between the subject's parts if they can, or else between words, or else anywhere.
function wrapped(text, lengthOf) {
  const fits = line => lengthOf(line) <= 0.96 * (SAVED.width - 2 * SAVED.margin)  // the reader's font may be wider
  const split = (pieces, at) => pieces.flatMap(piece => fits(piece) ? piece : piece.split(at))
  const lines = []
  for (const piece of [/(?<= · )/, /(?<= )/, /(?:)/u].reduce(split, [text].filter(Boolean))) {
    lines.push(lines.length && fits(lines.at(-1) + piece) ? lines.pop() + piece : piece)
  }
  return lines
}

function rulerFor(font) {
  const context = Object.assign(document.createElement("canvas").getContext("2d"), {font: `${font} ${SAVED.font}`})
  return text => context.measureText(text).width
}

// Returns the height of its last line.
function drawLegend(svg, keys, y) {
  const lengthOf = rulerFor("12px")
  let x = SAVED.margin
  for (const {textContent: label, dataset: {shape, color, alpha}} of keys) {
    const length = 36 + lengthOf(label)
    if (x + length > SAVED.width) [x, y] = [SAVED.margin, y + 18]
    const isLine = ["line", "dashes", "whiskers", "rule"].includes(shape), isRound = ["dots", "rings"].includes(shape)
    const sign = isLine ? svgElement("path", {d: `M${x} ${y - 4}h14`, stroke: color, "stroke-width": 2, "stroke-dasharray": {dashes: "4 2", rule: "2 2"}[shape] ?? "none"})
      : isRound ? svgElement("circle", {cx: x + 7, cy: y - 4, r: 4, fill: shape === "rings" ? "#fff" : color, stroke: shape === "rings" ? SAVED.ink : "none"})
      : svgElement("rect", {x: x + 2, y: y - 9, width: 10, height: 10, fill: color})
    sign.setAttribute("opacity", alpha)
    svg.append(sign, svgElement("text", {x: x + 19, y}, label))
    x += length
  }
  return y
}

async function plotAsSvg(element, plots) {
  plots.draw(element)
  const copy = new BokehFigure(plots.blanks, plots.figures.get(element).frame, SAVED.ink)
  const height = Math.max(SAVED.height, element.clientHeight)
  copy.plot.setv({output_backend: "svg", sizing_mode: "fixed", width: SAVED.width, height})
  const holder = document.body.appendChild(Object.assign(document.createElement("div"), {style: "position:fixed;left:-9999px"}))
  const drawn = new Promise(resolve => copy.document.idle.connect(resolve))
  const view = await copy.embed(holder)
  await drawn
  await view.ready
  const text = view.export("svg").ctx.get_serialized_svg(true)
  copy.remove()
  holder.remove()
  return new DOMParser().parseFromString(text, "image/svg+xml").documentElement
}

function mapAsSvg(map) {
  const copy = map.cloneNode(true), {width, height} = map.viewBox.baseVal
  copy.setAttribute("width", SAVED.width)
  copy.setAttribute("height", Math.round(SAVED.width * height / width))
  return copy
}

async function asPng(svg) {
  const image = Object.assign(new Image(), {src: URL.createObjectURL(svg)})
  await image.decode()
  const canvas = Object.assign(document.createElement("canvas"), {width: 2 * image.width, height: 2 * image.height})
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(image.src)
  return new Promise(resolve => canvas.toBlob(resolve))
}

function svgElement(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name)
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value))
  element.textContent = text.replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, " ")  // which a file's name may hold, and XML may not
  return element
}
