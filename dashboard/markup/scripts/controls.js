// Tell Python what the visitor does with the controls, and show the values that it sends back.

function listen(app, outbox) {
  let held = null
  const on = (type, selector, act) => app.addEventListener(type, event => {
    const target = event.target.closest(selector)
    if (target) act(target, event)
  }, true)
  const send = ({name, value}, more) => outbox.send({name, value, ...more})
  keepSlidersFromSwipes(app)
  addEventListener("resize", () => fitFirstScreen(app))
  on("pointerdown", "[type=range]", slider => {
    const over = new AbortController()
    const release = () => {
      over.abort()
      if (held?.moved) send(slider, {value: held.value})
      held = null
    }
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, release, {signal: over.signal})
    held = {slider, moved: false}
  })
  on("input", "[type=range]", slider => {
    const isHeld = slider === held?.slider
    if (isHeld) Object.assign(held, {moved: true, value: slider.value})
    send(slider, {held: isHeld})
  })
  on("input", "[type=text]", field => field.isBeingTyped = true)
  on("focusout", "[type=text]", field => field.isBeingTyped &&= hasFocus(field))
  on("change", "select, [type=text]:not([role=combobox])", field => { field.isBeingTyped = false; send(field) })
  on("change", "[type=checkbox][name]", box => send(box, {value: box.checked}))
  on("change", "[type=file]", input => uploadChosen(input, outbox))
  on("click", "button[name]", button => send(button))
  on("click", "[data-country]", ({dataset}) => outbox.send({name: "country", value: dataset.country}))
  on("click", "[role=tab], [data-country]", () => (app.matches(".in-cell") ? app : window).scrollTo(0, 0))
  for (const [type, selector] of [["change", "[type=text], [type=file]"], ["click", "button[name]"]]) {
    on(type, selector, ({name}) => noteAttempt(app, name))
  }
  on("toggle", "details", fold => fold.dataset.fold && outbox.send({name: fold.dataset.fold, value: fold.open}))
  on("keydown", "[role=tab]", (tab, {key}) => ({ArrowLeft: tab.previousElementSibling, ArrowRight: tab.nextElementSibling})[key]?.focus())
}

// A field keeps the focus while the visitor is in another window.
function hasFocus(field) {
  return field.getRootNode().activeElement === field
}

// The first screen's charts give up whatever height the chips above them take.
function fitFirstScreen(app) {
  const content = app.querySelector(".tab:not([hidden]) > .content")
  if (content) app.style.setProperty("--chips", `${content.offsetTop - content.parentElement.offsetTop}px`)
}

// Bring a refusal or a form into sight when it is new, or when the visitor has tried the same control again in vain.
function revealNews(app, outbox) {
  if (outbox.waiting.length || app.querySelector("[type=range]:active")) return
  const news = [...app.querySelectorAll("main :is([role=alert], [data-reveal], .describe)")].filter(element => {
    const said = (element.role === "alert" ? element : element.querySelector("h3"))?.textContent ?? ""
    if (!element.checkVisibility()) return element.revealed = null
    if (element.revealed?.said === said) return false
    return element.revealed = {said, cause: app.attempt}
  })
  app.attempt = undefined
  // A form opens at its heading. Its own alerts move the page only while the visitor is at work in it.
  const urgent = news.filter(element => element.parentElement.closest(".describe")?.matches(":focus-within") ?? true)
  const first = urgent.find(element => element.role === "alert") ?? urgent[0]
  first?.scrollIntoView({block: first.offsetHeight > innerHeight / 2 ? "start" : "nearest"})
}

function noteAttempt(app, name) {
  app.attempt = name
  for (const alert of app.querySelectorAll("[role=alert]")) {
    if (alert.revealed?.cause === name) alert.revealed = null
  }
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
