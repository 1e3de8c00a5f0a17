// Show the chosen scenario at its sliders' stop. Every stop was run beforehand; nothing here works anything out.

Bokeh.set_log_level("warn")
const unzipped = fromBase64(document.getElementById("stops").textContent).stream().pipeThrough(new DecompressionStream("gzip"))
const {texts, places} = await new Response(unzipped).json()
const plots = new Plots(document.body, JSON.parse(document.getElementById("blanks").textContent))
const choice = document.getElementById("scenario")

function part(name) {
  const sliders = document.querySelectorAll(`[data-scope="${name.split("/")[0]}/"] .sliders input`)
  return texts[places[name][[...sliders].reduce((stop, slider) => stop * (Number(slider.max) + 1) + slider.valueAsNumber, 0)]]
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
  plots.refresh(held)
}

document.addEventListener("input", event => show(event.target.type === "range"))
document.addEventListener("change", () => show())
document.addEventListener("pointerup", () => plots.held && show())
document.addEventListener("click", event => {
  if (!event.target.matches(".back")) return
  event.target.parentElement.querySelectorAll("input").forEach(slider => slider.value = slider.defaultValue)
  show()
})
addEventListener("beforeprint", () => document.querySelectorAll(".notes").forEach(notes => notes.open = true))
letTooltipsBeDismissed(document.body)
offerSaving(document.body, plots, chart => {
  const name = chart.dataset.chart
  saveFile(`${name}.csv`, new Blob([part(`${chart.closest("[data-scope]").dataset.scope}data/${name}`)]))
})
show()
