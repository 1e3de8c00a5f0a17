// The browser's half of page/screen.py: show the parts that Python sends, and tell it what the visitor does.

const ANSWER_MS = 4000  // with no answer for this long, the page says so
const CHUNK_BYTES = 3 * 2 ** 20  // of an upload

export function render({model}) {
  const {session} = model.start  // there is none in a notebook
  const app = Object.assign(document.createElement("div"), {className: session ? "app" : "app in-cell"})
  app.innerHTML = '<div class="banner" role="alert" hidden></div><div data-part="page"></div>'
  const plots = new Plots(app, JSON.parse(model.blanks))
  const silence = session ? "The server is not answering." : "Python is not answering: its kernel is busy or has stopped."
  const outbox = new Outbox(model, !session, late => warn(app, late && `${silence} The numbers are for earlier settings.`))
  const places = new PlaceSearch(app, outbox)
  let state = {...model.start, parts: {...model.start.parts}}, shownTab

  function show() {
    showParts(app, name => state.parts[name])
    showValues(app, outbox)
    keepSorted(app)
    places.know(app.querySelector("[data-part=places]").textContent)
    plots.refresh(state.held)
    const tab = app.querySelector("[role=tab][aria-selected=true]"), tabs = app.querySelector("nav")
    if (tab !== shownTab) tabs.scrollLeft = (shownTab = tab).offsetLeft - tabs.clientWidth / 2  // on a narrow screen
    const address = state.address || location.search.replace(/&(again|had-files)=[^&]*/g, "")
    if (session && address !== location.search) history.replaceState(null, "", address)
  }

  model.on("msg:custom", ({parts, file, answers, ...news}) => {
    if (news.since > state.version) outbox.send({name: "hello", value: state.version})  // a message went missing
    else state = {...state, ...news, parts: Object.assign(state.parts, parts)}
    outbox.answered(answers)
    if (file) saveFile(file.name, fromBase64(file.content))
    show()
  })
  model.on("after_render", () => {
    followTheme(app, session, () => plots.refresh())
    show()
    outbox.send({name: "hello", value: state.version})
  })
  if (session) model.document.on_event("connection_lost", {execute: () => reconnect(app, outbox, state)})
  listen(app, outbox)
  letTablesBeSorted(app)
  letTooltipsBeDismissed(app)
  offerSaving(app, plots, chart => outbox.send({name: `csv:${chart.dataset.chart}`}))
  return app
}

// Messages go one at a time, each when the last has been answered. In a notebook, Panel drops those that come
// while the page is still being drawn, so there a message is sent again until it is answered. Python acts on it once.
class Outbox {
  constructor(model, repeats, onLate) {
    Object.assign(this, {model, repeats, onLate, waiting: [], sender: Math.random().toString(36).slice(2), count: 0})
  }

  send(message) {
    const last = this.waiting.at(-1), superseded = /^(slide|hello)/.test(message.name) && last?.name === message.name
    if (superseded && this.waiting.length > 1) this.waiting.pop()
    if (message.name === "cancel") this.waiting = this.waiting.filter(({name}, place) => !place || !/^(chunk|upload)$/.test(name))
    this.waiting.push({...message, sender: this.sender, number: ++this.count})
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

async function upload(input, outbox) {
  const files = [...input.files], tooLarge = files.find(file => file.size > input.dataset.limit)
  input.value = ""  // so that the same file can be chosen again
  if (tooLarge) return outbox.send({name: "too_large", value: tooLarge.name})
  const messages = []
  for (const file of files) {
    for (let start = 0; start === 0 || start < file.size; start += CHUNK_BYTES) {
      const reader = new FileReader()
      await new Promise(loaded => { reader.onloadend = loaded; reader.readAsDataURL(file.slice(start, start + CHUNK_BYTES)) })
      if (reader.error) return outbox.send({name: "unreadable", value: file.name})
      messages.push({name: "chunk", value: {file: file.name, first: start === 0, content: reader.result.split(",")[1] ?? ""}})
    }
  }
  [...messages, {name: "upload"}].forEach(message => outbox.send(message))
}

function warn(app, text) {
  Object.assign(app.querySelector(".banner"), {hidden: !text, textContent: text || ""})
  app.classList.toggle("unanswered", Boolean(text))
}

// Ask for the same session, which still has the visitor's uploads if the break was short. Otherwise the address
// starts a new one with the same settings. The session's id goes in a cookie, as a link must not be able to choose one.
async function reconnect(app, outbox, state) {
  outbox.clearTimers()
  warn(app, "The connection to the server is lost, so these numbers cannot change. Trying again; your settings are kept.")
  app.lastElementChild.inert = true
  const address = new URL(location.href)
  address.searchParams.set("again", outbox.sender)
  if (state.has_files) address.searchParams.set("had-files", "1")
  for (;;) {
    await new Promise(resolve => setTimeout(resolve, 1500))
    document.cookie = `pregcore-${outbox.sender}=${state.session}; max-age=60; samesite=strict`
    const status = await fetch(address, {cache: "no-store", redirect: "manual"}).then(reply => reply.status, () => 503)
    if (status < 500) return location.replace(address)
  }
}

// Light or dark: by the reader's choice, or else the notebook's theme, or else the browser's.
function followTheme(app, served, onChange) {
  const browser = matchMedia("(prefers-color-scheme: dark)")
  let chosen = new URLSearchParams(served && location.search).get("theme") ?? sessionStorage.getItem("pregcore-theme")
  const isDark = () => chosen ? chosen === "dark" : served ? browser.matches : document.body.dataset.jpThemeLight === "false"
  const apply = () => {
    if (chosen && served) sessionStorage.setItem("pregcore-theme", chosen)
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
