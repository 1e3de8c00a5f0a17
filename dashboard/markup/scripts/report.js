// Show the chosen scenario at its sliders' stop. Every stop was run beforehand; nothing here works anything out.

Bokeh.set_log_level("warn")
const unzipped = fromBase64(document.getElementById("stops").textContent).stream().pipeThrough(new DecompressionStream("gzip"))
const {texts, places} = await new Response(unzipped).json()
const plots = new Plots(document.body, JSON.parse(document.getElementById("blanks").textContent))
const choice = document.getElementById("scenario")
let drawing  // a timer

function part(name) {
  const scope = document.querySelector(`[data-scope="${name.split("/")[0]}/"]`), sliders = [...scope.querySelectorAll(".sliders input")]
  const first = scope.querySelector("select.stop")?.selectedIndex ?? 0
  return texts[places[name][sliders.reduce((stop, slider) => stop * (Number(slider.max) + 1) + slider.valueAsNumber, first)]]
}

function show(held = false) {
  document.querySelectorAll("section").forEach((section, index) => {
    section.hidden = choice !== null && choice.value !== "all" && choice.value !== String(index)
  })
  for (const slider of document.querySelectorAll(".sliders input")) {
    const text = JSON.parse(slider.dataset.texts)[slider.value]
    slider.ariaValueText = slider.parentElement.querySelector("b").textContent = text
  }
  for (const sliders of document.querySelectorAll(".sliders")) {
    sliders.classList.toggle("moved", [...sliders.querySelectorAll("input")].some(each => each.value !== each.defaultValue))
  }
  showParts(document.body, part)
  keepSorted(document.body)
  fitTables(document.body)
  plots.refresh(held)
  clearTimeout(drawing)
  if (!held) drawing = setTimeout(drawTheRest, 200)
}

// Sooner than the page does. Printing waits for no drawing, so a chart out of sight would be blank or out of date.
function drawTheRest() {
  if ([...document.querySelectorAll(".plot")].some(each => each.checkVisibility() && plots.draw(each))) drawing = setTimeout(drawTheRest)
}

document.addEventListener("input", event => show(event.target.type === "range"))
document.addEventListener("change", () => show())
document.addEventListener("pointerup", () => plots.held && show())
document.addEventListener("click", event => {
  if (!event.target.matches(".back")) return
  event.target.parentElement.querySelectorAll("input").forEach(slider => slider.value = slider.defaultValue)
  show()
})
addEventListener("beforeprint", () => {
  const sizes = [...document.querySelectorAll(".charts > figure")].map(each => [each.style, each.offsetWidth, each.offsetHeight])
  for (const [style, width, height] of sizes) {
    style.setProperty("--screen-width", `${width}px`)
    style.setProperty("--screen-height", `${height}px`)
  }
  for (const trust of document.querySelectorAll(".answer .trust")) {
    const opened = Object.assign(trust.cloneNode(true), {open: true, className: "trust printed"})
    trust.closest(".results").querySelector("[data-part=tables]").after(opened)
  }
})
addEventListener("afterprint", () => document.querySelectorAll(".printed").forEach(each => each.remove()))
letTablesBeSorted(document.body)
keepSlidersFromSwipes(document.body)
offerExplanations(document.body)
offerSaving(document.body, plots, chart => {
  const rows = part(`${chart.closest("[data-scope]").dataset.scope}data/${chart.dataset.chart}`)
  saveFile(fileName(chart, "csv"), new Blob(["\ufeff", rows]))  // Excel reads UTF-8 only after a byte order mark
})
show()
