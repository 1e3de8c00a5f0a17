// The browser's half of page/screen.py: show the parts that Python sends, and tell it what the visitor does.

const ANSWER_MS = 4000  // with no answer for this long, the page says so
const CHUNK_BYTES = 3 * 2 ** 20  // of an upload

export function render({model}) {
  const served = model.start.is_served  // and not in a notebook
  const app = Object.assign(document.createElement("div"), {className: served ? "app" : "app in-cell"})
  app.innerHTML = '<div class="banner" role="alert" hidden></div><div data-part="page"></div>'
  const plots = new Plots(app, JSON.parse(model.blanks))
  const silence = served ? "The server is not answering." : "Python is not answering: its kernel is busy or has stopped."
  const outbox = new Outbox(model, !served, late => warn(app, late && `${silence} The numbers are for earlier settings.`))
  const places = new PlaceSearch(app, outbox)
  const keeper = served ? new Keeper(app, outbox, model.start) : null
  outbox.onSend = message => keeper?.hear(message)
  let state = {...model.start, parts: {...model.start.parts}}, shownTab

  function show() {
    keepingHeights(app, () => showParts(app, name => state.parts[name]))
    showValues(app, outbox)
    keepSorted(app)
    fitTables(app)
    fitFirstScreen(app)
    revealNews(app, outbox)
    places.know(app.querySelector("[data-part=places]").textContent)
    plots.refresh(state.held)
    const tab = app.querySelector("[role=tab][aria-selected=true]"), tabs = app.querySelector("nav")
    if (tab !== shownTab) tabs.scrollLeft = (shownTab = tab).offsetLeft + (tab.offsetWidth - tabs.clientWidth) / 2  // on a narrow screen
  }

  model.on("msg:custom", ({parts, file, piece, answers, ...news}) => {
    if (news.since > state.version) outbox.send({name: "hello", value: state.version})  // a message went missing
    else state = {...state, ...news, parts: Object.assign(state.parts, parts)}
    outbox.answered(answers)
    if (file) saveFile(file.name, fromBase64(file.content))
    if (piece) keeper?.receive(piece)
    keeper?.follow(state)
    show()
  })
  model.on("after_render", () => {
    followTheme(app, served, () => plots.refresh())
    show()
    keeper?.arrive()
    outbox.send({name: "hello", value: state.version})
  })
  if (served) model.document.on_event("connection_lost", {execute: () => reconnect(app, outbox)})
  listen(app, outbox)
  letMenuClose(app)
  letTablesBeSorted(app)
  offerExplanations(app)
  offerSaving(app, plots, chart => outbox.send({name: `csv:${chart.dataset.chart}`}))
  return app
}

// While intervals are on their way, words that are shorter without them keep their room, so that the charts stay put.
function keepingHeights(app, change) {
  const inOpenTab = selector => [...app.querySelectorAll(`.tab:not([hidden]) ${selector}`)]
  const heights = inOpenTab(":is(.answer .lead, .headlines, .basis, .legend)").map(each => [each, each.getBoundingClientRect().height])
  change()
  const awaits = inOpenTab(".awaiting").length
  for (const [{style}, height] of heights) style.minHeight = awaits && height ? `${height}px` : ""
}

// Messages go one at a time, each when the last has been answered. In a notebook, Panel drops those that come
// while the page is still being drawn, so there a message is sent again until it is answered. Python acts on it once.
class Outbox {
  constructor(model, repeats, onLate) {
    Object.assign(this, {model, repeats, onLate, waiting: [], sender: Math.random().toString(36).slice(2), count: 0})
  }

  send(message) {
    this.onSend(message)
    const last = this.waiting.at(-1), superseded = /^(slide|hello)/.test(message.name) && last?.name === message.name
    if (superseded && this.waiting.length > 1) this.waiting.pop()
    const link = message.name === "cancel" && this.waiting.slice(1).find(({name}) => name === "link")
    if (message.name === "cancel") this.waiting = this.waiting.filter(({isOfUpload}, place) => !place || !isOfUpload)
    this.waiting.push({...message, sender: this.sender, number: ++this.count})
    if (link) this.send(link)  // which then opens without its files
    if (message.name !== "hello") this.setAlarm()
    if (this.waiting.length === 1) this.post()
  }

  post(retryMs = 500) {
    this.model.send_msg(this.waiting[0])
    if (this.repeats) this.again = setTimeout(() => this.post(2 * retryMs), retryMs)
  }

  answered(answers) {
    if (answers?.sender !== this.sender || answers.number !== this.waiting[0]?.number) return
    this.clearTimers()
    this.onLate(false)
    this.waiting.shift()
    if (this.waiting.length) {
      this.setAlarm()
      this.post()
    }
  }

  setAlarm() {
    if (this.waiting[0].name !== "chunk") this.alarm ??= setTimeout(() => this.onLate(true), ANSWER_MS)  // an upload takes its time
  }

  clearTimers() {
    [this.alarm, this.again].forEach(clearTimeout)
    this.alarm = null
  }
}

// Send the files in pieces, and then the message that says what they are for.
async function upload(files, outbox, last, limit = Infinity) {
  const send = (...messages) => messages.forEach(message => outbox.send({...message, isOfUpload: true}))
  const tooLarge = files.find(file => file.size > limit), chunks = []
  if (tooLarge) return send({name: "too_large", value: tooLarge.name}, last)
  for (const file of files) {
    for (let start = 0; start === 0 || start < file.size; start += CHUNK_BYTES) {
      const reader = new FileReader()
      await new Promise(loaded => { reader.onloadend = loaded; reader.readAsDataURL(file.slice(start, start + CHUNK_BYTES)) })
      if (reader.error) return send({name: "unreadable", value: file.name}, last)
      chunks.push({name: "chunk", value: {file: file.name, first: start === 0, content: reader.result.split(",")[1] ?? ""}})
    }
  }
  send(...chunks, last)
}

function uploadChosen(input, outbox) {
  upload([...input.files], outbox, {name: input.name}, input.dataset.limit)
  input.value = ""  // so that the same file can be chosen again
}

// The workspace's menu closes once it has been used, on Escape, or on a click elsewhere.
function letMenuClose(app) {
  const close = () => app.querySelector(".workspace").open = false
  app.addEventListener("click", ({target}) => (!target.closest(".workspace") || target.closest("button:not(.copy-link)")) && close())
  app.addEventListener("change", close)
  app.addEventListener("keydown", ({key, target}) => {
    if (key !== "Escape" || !target.closest(".workspace")) return
    close()
    app.querySelector(".workspace > summary").focus()
  })
}

function warn(app, text) {
  Object.assign(app.querySelector(".banner"), {hidden: !text, textContent: text || ""})
  app.classList.toggle("unanswered", Boolean(text))
}

// Reload once the server answers again. The address and the browser's store bring the work back.
async function reconnect(app, outbox) {
  outbox.clearTimers()
  warn(app, "The connection to the server is lost, so these numbers cannot change. Trying again; your work is kept.")
  app.lastElementChild.inert = true
  for (;;) {
    await new Promise(resolve => setTimeout(resolve, 1500))
    const status = await fetch(location.pathname, {cache: "no-store", redirect: "manual"}).then(reply => reply.status, () => 503)
    if (status < 500) return location.reload()
  }
}

// Light or dark: by the reader's choice, or else the notebook's theme, or else the browser's.
function followTheme(app, served, onChange) {
  const browser = matchMedia("(prefers-color-scheme: dark)")
  let chosen = new URLSearchParams(served && location.search).get("theme")
  try { chosen ??= sessionStorage.getItem("pregcore-theme") } catch {}  // storage may be forbidden
  const isDark = () => chosen ? chosen === "dark" : served ? browser.matches : document.body.dataset.jpThemeLight === "false"
  const apply = () => {
    try { if (chosen && served) sessionStorage.setItem("pregcore-theme", chosen) } catch {}
    ;(served ? document.documentElement : app).style.colorScheme = isDark() ? "dark" : "light"
    onChange()
  }
  browser.addEventListener("change", apply)
  new MutationObserver(apply).observe(document.body, {attributeFilter: ["data-jp-theme-light"]})
  app.addEventListener("click", event => {
    if (!event.target.closest(".theme")) return
    chosen = isDark() ? "light" : "dark"
    apply()
  })
  apply()
}
