// The browser keeps the visitor's work: each workspace as its address, in localStorage, and its files in IndexedDB.
// Back and Forward step through addresses too. workspace/link.py says what an address holds.

const STORE = `pregcore:${location.pathname}`
const MOST_WITHOUT_FIGURES = 4  // kept workspaces that are only settings. Those with figures stay until they are forgotten
const NOT_KEPT = "This browser's storage is full or switched off, so it cannot keep your work. The address still has your "
  + "settings and typed figures. To keep your files too, choose “Save as a file” under “Workspace”."

// What is stored. Each method throws if the browser forbids storage, or has no room.
class Store {
  works() {  // the latest first
    return JSON.parse(localStorage.getItem(STORE) ?? "[]")
  }

  // A work takes the place of the one that it came from, so two windows never overwrite each other's.
  keep(work, earlierAddress) {
    let plain = 0
    const others = this.works().filter(({address}) => address !== earlierAddress && address !== work.address)
    const works = [work, ...others].filter(({address}) => address.includes("#") || ++plain <= MOST_WITHOUT_FIGURES)
    localStorage.setItem(STORE, JSON.stringify(works))
  }

  async clear() {
    localStorage.removeItem(STORE)
    await this.files(files => files.clear())
  }

  // Make one request of the files, which are compressed and found by their digests.
  async files(ask) {
    const opening = indexedDB.open(STORE)
    opening.onupgradeneeded = () => opening.result.createObjectStore("files")
    await new Promise((resolve, reject) => Object.assign(opening, {onsuccess: resolve, onerror: reject}))
    try {
      const transaction = opening.result.transaction("files", "readwrite"), request = ask(transaction.objectStore("files"))
      await new Promise((resolve, reject) => Object.assign(transaction, {oncomplete: resolve, onabort: reject}))
      return request.result
    } finally {
      opening.result.close()
    }
  }
}

function digestsIn(address) {
  return [...new Set(Array.from(address.matchAll(/digest%22:%22(\w+)/g), ([, digest]) => digest))]
}

// Keeps the address, the history and the store in step with the workspace.
class Keeper {
  constructor(app, outbox, {step, opened}) {
    Object.assign(this, {app, outbox, step, opened, store: new Store(), pieces: new Map(), syncing: Promise.resolve()})
    this.work = history.state?.work ?? Math.random()  // marks the steps that were taken with the same figures
    addEventListener("popstate", ({state}) => {
      if (state?.work === this.work) outbox.send({name: "back", value: this.here})
      else this.open(this.here, state?.work)
    })
    // A file is not kept until it has been stored, or while the form that describes it is open.
    addEventListener("beforeunload", event => (this.pieces.size || app.querySelector(".describe")) && event.preventDefault())
    app.addEventListener("toggle", ({target}) => target.matches(".workspace[open]") && this.list(), true)
    app.addEventListener("click", ({target}) => {
      const address = target.closest("[data-address]")?.dataset.address
      if (address) { history.pushState(null, "", address); this.open(address) }
      if (target.matches(".copy-link")) this.copyLink()
    })
  }

  get here() {
    return location.search + location.hash
  }

  // The server has seen only the query. A bare address opens the latest work.
  arrive() {
    const works = this.tried(() => this.store.works(), false) ?? [], latest = works[0]
    const isBare = !location.hash && [...new URLSearchParams(location.search).keys()].every(name => /^(theme|token|bokeh-.*)$/.test(name))
    if (isBare && latest) return this.open(latest.address, this.work)
    const isNew = !works.some(({address}) => address === this.here), own = works.find(({address}) => address.includes("#"))
    if (isNew && own && !own.address.endsWith(location.hash || "#")) this.offer(own)
    this.kept = this.here
    if (location.hash) this.open(this.here, this.work)
  }

  async open(address, work = Math.random()) {
    Object.assign(this, {work, kept: address, asked: address, isFetching: true, isChanged: false})
    this.app.classList.add("opening")
    this.say()
    const files = []
    for (const digest of digestsIn(address)) {
      try {
        const packed = await this.store.files(files => files.get(digest))
        files.push(new File([await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).blob()], digest))
      } catch {}  // the page will say that it is lacking
    }
    await upload(files, this.outbox, {name: "link", value: address})
    this.isFetching = false
  }

  // Only what the visitor does is kept, so that to look at a colleague's link changes nothing.
  hear({name}) {
    if (/^(hello|places|link|chunk|keep:.*)$/.test(name)) return
    this.app.querySelector("[data-part=storage] .info")?.remove()
    this.isChanged = name !== "forget"
    if (name !== "forget") return
    this.pieces.clear()
    this.synced = this.kept = null
    this.syncing = this.syncing.then(() => this.store.clear()).catch(() => {})
  }

  follow({address, step, opened, label, files, is_opening}) {
    const isWaiting = name => this.outbox.waiting.some(message => message.name === name)
    const isOpening = this.isFetching || isWaiting("link") || is_opening
    this.app.classList.toggle("opening", Boolean(isOpening))
    if (isOpening || isWaiting("back") || !address) return
    if (opened !== this.opened) Object.assign(this, {work: Math.random(), kept: null})  // the work before a file stays kept
    if (this.asked && this.asked.split("#")[1] !== address.split("#")[1]) this.kept = null  // as does one that did not open whole
    this.asked = null
    const mark = {work: this.work}
    if (step !== this.step) history.pushState(mark, "", address)
    else if (address !== this.here || history.state?.work !== this.work) history.replaceState(mark, "", address)
    Object.assign(this, {step, opened})
    if (!this.isChanged) return
    if (address !== this.kept) this.tried(() => this.store.keep({address, label, time: Date.now()}, this.kept))
    this.kept = address
    if (files.join() === (this.synced ?? "")) return
    this.synced = files.join()
    this.syncing = this.syncing.then(() => this.sync(files)).catch(() => this.say(NOT_KEPT))
  }

  // Drop the files that no work has, and ask the server for those of this one that are not stored yet.
  async sync(digests) {
    const wanted = new Set([...digests, ...this.store.works().flatMap(({address}) => digestsIn(address))])
    const stored = await this.store.files(files => files.getAllKeys())
    for (const digest of stored.filter(each => !wanted.has(each))) await this.store.files(files => files.delete(digest))
    for (const digest of digests.filter(each => !stored.includes(each) && !this.pieces.has(each))) {
      this.pieces.set(digest, new Blob())
      this.outbox.send({name: `keep:${digest}`, value: 0})
    }
  }

  // The server sends a new file's first piece unasked, so that it is stored by the time that the page shows it.
  receive({digest, start, content, size}) {
    if (start && start !== this.pieces.get(digest)?.size) return
    const file = new Blob([start ? this.pieces.get(digest) : "", fromBase64(content)])
    this.pieces.set(digest, file)
    if (file.size < size) return this.outbox.send({name: `keep:${digest}`, value: file.size})
    this.pieces.delete(digest)
    if (size) this.syncing = this.syncing.then(() => this.store.files(files => files.put(file, digest))).catch(() => this.say(NOT_KEPT))
  }

  tried(use, isSaid = true) {
    try {
      return use()
    } catch {
      if (isSaid) this.say(NOT_KEPT)
    }
  }

  say(text) {
    const line = this.app.querySelector("[data-part=storage]")
    if (line.textContent !== text) line.replaceChildren(...text ? [element("div", {className: "message", role: "alert"}, text)] : [])
  }

  offer(work) {
    const button = element("button", {type: "button"}, "Back to my work")
    button.dataset.address = work.address
    const words = element("p", {}, `This link opens without your own figures. They are kept, as “${work.label}”.`)
    queueMicrotask(() => this.app.querySelector("[data-part=storage]").replaceChildren(element("div", {className: "message info buttons", role: "status"}, words, button)))
  }

  list() {
    const others = (this.tried(() => this.store.works(), false) ?? []).filter(({address}) => address !== this.here)
    const buttons = others.map(({address, label, time}) => {
      const button = element("button", {type: "button"}, label, element("small", {}, new Date(time).toLocaleString([], {dateStyle: "medium", timeStyle: "short"})))
      button.dataset.address = address
      return button
    })
    this.app.querySelector("[data-part=kept]").replaceChildren(...buttons.length ? [element("h3", {}, "Other work in this browser"), ...buttons] : [])
    this.app.querySelector("[data-part=copied]").replaceChildren()
  }

  // Only a secure page has a clipboard. Any other shows the link, to copy by hand.
  async copyLink() {
    const isCopied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false)
    this.app.querySelector("[data-part=copied]").textContent = isCopied ? "Copied" : location.href
  }
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties)
  made.append(...children)
  return made
}
