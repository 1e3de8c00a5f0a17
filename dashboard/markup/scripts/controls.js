// Tell Python what the visitor does with the controls, and show the values that it sends back.

function listen(app, outbox) {
  let held = null
  const on = (type, selector, act) => app.addEventListener(type, event => {
    const target = event.target.closest(selector)
    if (target) act(target, event)
  }, true)
  const send = ({name, value}, more) => outbox.send({name, value, ...more})
  on("pointerdown", "[type=range]", slider => {
    const over = new AbortController()
    const release = () => { over.abort(); held = null; send(slider) }
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, release, {signal: over.signal})
    held = slider
  })
  on("input", "[type=range]", slider => send(slider, {held: slider === held}))
  on("input", "[type=text]", field => field.isBeingTyped = true)
  on("focusout", "[type=text]", field => field.isBeingTyped = false)
  on("change", "select, [type=text]:not([role=combobox])", field => { field.isBeingTyped = false; send(field) })
  on("change", "[type=checkbox][name]", box => send(box, {value: box.checked}))
  on("change", "[type=file]", input => uploadChosen(input, outbox))
  on("click", "button[name]", button => send(button))
  on("click", "[data-country]", ({dataset}) => outbox.send({name: "country", value: dataset.country}))
  on("click", "[role=tab], [data-country]", () => (app.matches(".in-cell") ? app : window).scrollTo(0, 0))
  on("toggle", "details", fold => fold.dataset.fold && outbox.send({name: fold.dataset.fold, value: fold.open}))
  on("keydown", "[role=tab]", (tab, {key}) => ({ArrowLeft: tab.previousElementSibling, ArrowRight: tab.nextElementSibling})[key]?.focus())
}

// Bring each input to the value in its HTML, unless the visitor has changed it since.
function showValues(app, outbox) {
  const changing = new Set(outbox.waiting.map(message => message.name))
  for (const input of app.querySelectorAll(".tab:not([hidden]) :is(select, input[name]:not([type=file]))")) {
    if (changing.has(input.name) || input.isBeingTyped) continue
    const value = input.type === "select-one" ? input.querySelector("[selected]")?.value : input.defaultValue
    if (input.type === "checkbox") input.checked = input.defaultChecked
    else if (input.value !== value) input.value = value
  }
}
