// The location boxes: list the places whose names, codes or spellings match what is typed.

const MOST_PLACES = 400  // in the list at once

class PlaceSearch {
  constructor(app, line) {
    Object.assign(this, {app, line, places: []})
    this.list = Object.assign(document.createElement("ul"), {id: "place-list", role: "listbox", ariaLabel: "Places", popover: "manual", tabIndex: -1})
    const landmark = Object.assign(document.createElement("aside"), {ariaLabel: "Matching places"})
    app.prepend(landmark)
    landmark.append(this.list)
    const on = (type, act) => app.addEventListener(type, event => event.target.matches("input[role=combobox]") && act(event.target, event))
    on("focusin", box => {
      box.select()
      if (!this.asked) line.send({name: "places"})
      this.asked = true
    })
    on("click", box => { if (!this.box) { box.select(); this.open(box, "") } })
    on("input", box => { this.open(box, box.value); this.isEdited = true })
    on("focusout", box => hasFocus(box) || this.leave(box))
    on("keydown", (box, event) => this.press(box, event))
    this.list.addEventListener("mousedown", event => event.preventDefault())  // so that the box keeps the focus
    this.list.addEventListener("click", ({target}) => target.dataset.place && this.choose(this.box, target.dataset.place))
    addEventListener("resize", () => this.box && this.position())
    app.addEventListener("scroll", () => this.box && this.position(), true)
  }

  // `json` is from page/places.py. It is sent once a box has been used, and again when files add places.
  know(json) {
    if (!json || json === this.json) return
    this.json = json
    this.places = JSON.parse(json).map(names => ({names, keys: names.map(searchKey)}))
    if (this.box) this.open(this.box, this.query)
  }

  open(box, query) {
    Object.assign(this, {box, query})
    const found = matches(this.places, searchKey(query)).slice(0, MOST_PLACES)
    this.list.replaceChildren(...found.map(([name, spelling], index) => {
      const option = Object.assign(document.createElement("li"), {role: "option", id: `place-${index}`, textContent: name})
      option.dataset.place = name
      if (spelling !== name) option.dataset.spelling = spelling
      return option
    }))
    box.ariaExpanded = this.list.togglePopover(found.length > 0)
    this.position()
    this.point(query.trim() ? 0 : found.findIndex(([name]) => name === box.defaultValue && box.value.trim()))
  }

  position() {
    const {left, right, top, bottom} = this.box.getBoundingClientRect(), below = innerHeight - bottom, up = below < 200 && top > below
    Object.assign(this.list.style, {
      left: `${Math.max(6, Math.min(left, right - 270))}px`, maxHeight: `${Math.min(340, (up ? top : below) - 12)}px`,
      top: up ? "auto" : `${bottom + 2}px`, bottom: up ? `${innerHeight - top + 2}px` : "auto",
    })
  }

  point(index) {
    this.list.querySelector("[aria-selected]")?.removeAttribute("aria-selected")
    this.active = index
    const option = this.list.children[index]
    if (!option) return this.box.removeAttribute("aria-activedescendant")
    option.ariaSelected = true
    option.scrollIntoView({block: "nearest"})
    this.box.setAttribute("aria-activedescendant", option.id)
  }

  press(box, event) {
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key]
    if (step && !this.box) this.open(box, "")
    else if (step) this.point(Math.max(0, Math.min(this.active + step, this.list.children.length - 1)))
    else if (event.key === "Enter") this.choose(box, this.wanted(box))
    else if (event.key === "Escape") { this.revert(box); box.select() }
    if (step) event.preventDefault()
    if (step) this.isEdited = true
  }

  // The place that is pointed at, or else what was typed.
  wanted(box) {
    return (this.box && this.list.children[this.active]?.dataset.place) ?? box.value.trim()
  }

  // Leaving the box is as good as Enter. One that needs a place is not left empty.
  leave(box) {
    const wanted = this.wanted(box)
    if (!this.isEdited) this.close()
    else if (wanted === box.defaultValue || (!wanted && box.ariaRequired)) this.revert(box)
    else this.choose(box, wanted)
  }

  revert(box) {
    this.close()
    Object.assign(box, {value: box.defaultValue, isBeingTyped: false})
  }

  // Text that matches nothing goes to Python, which knows regions such as "India + Nepal", and suggests spellings.
  choose(box, text) {
    this.close()
    Object.assign(box, {value: text, isBeingTyped: false})
    noteAttempt(this.app, box.name)
    this.line.send({name: box.name, value: text})
  }

  close() {
    this.isEdited = false
    if (!this.box) return
    this.point(-1)
    this.box.ariaExpanded = this.list.togglePopover(false)
    this.box = undefined
  }
}

// Pairs of a name and the spelling that matched: a whole one first, then the start of one or of a word, then any part.
function matches(places, query) {
  const rank = (key, isName) => {
    const fit = [key === query, key.startsWith(query), key.includes(` ${query}`), key.includes(query)].indexOf(true)
    const isCode = !isName && /\d/.test(key)  // which matches only whole
    return fit < 0 || (isCode && fit > 0) ? Infinity : 2 * fit + (isName ? 0 : 1)
  }
  const ranked = places.map(({names, keys}) => {
    const ranks = keys.map((key, index) => rank(key, index === 0)), best = Math.min(...ranks)
    return [names[0], names[ranks.indexOf(best)], best]
  })
  return ranked.filter(each => each[2] < Infinity).sort((first, second) => first[2] - second[2])
}

function searchKey(text) {
  return text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f'’.]/g, "").replace(/[^\p{L}\p{M}\p{N}+=]+/gu, " ").trim()
}
