// Show the tooltip of an .explained element along the foot of the window, where it covers no control, sentence or card.
// It comes with a resting pointer, the keyboard's focus or a tap, and goes with Escape or once the control is used.

const REST_MS = 400

function offerExplanations(root) {
  let subject = null, shown = null, timer
  const hide = () => {
    clearTimeout(timer)
    if (shown) shown.popover = null
    shown = null
  }
  const show = () => {
    if (!subject.checkVisibility()) return
    shown = Object.assign(subject.querySelector(":scope > [role=tooltip]"), {popover: "manual"})
    shown.showPopover()
    placeExplanation(root, shown, subject)
  }
  const turnTo = (element, delay = null) => {
    const next = element?.closest(".explained") ?? null
    if (next === subject) return
    hide()
    subject = next
    if (subject && delay !== null) timer = setTimeout(show, delay)
  }
  const on = (type, act) => root.addEventListener(type, act)
  const isFinger = event => event.pointerType === "touch"
  on("pointermove", event => isFinger(event) || turnTo(event.target, REST_MS))
  on("pointerleave", event => isFinger(event) || turnTo(null))
  on("pointerdown", event => isFinger(event) && turnTo(null))
  on("pointerup", event => isFinger(event) && turnTo(event.target, 0))
  on("focusin", ({target}) => target.matches(":focus-visible") && turnTo(target, 0))
  on("focusout", ({target, relatedTarget}) => subject?.contains(target) && !subject.contains(relatedTarget) && turnTo(null))
  on("input", ({target}) => { turnTo(target); hide() })
  on("keydown", ({key}) => key === "Escape" && hide())
}

// It is as wide as the content, and lies above a phone's tray. It gives way to the very thing that it explains.
function placeExplanation(root, tooltip, subject) {
  const tab = subject.closest(".tab"), own = subject.getBoundingClientRect()
  const {left, right} = (tab?.querySelector(".content") ?? root).getBoundingClientRect()
  const tray = tab?.querySelector(".controls").getBoundingClientRect()
  const foot = Math.min(innerHeight, root.getBoundingClientRect().bottom, tray?.right > left + 1 ? tray.top : Infinity)
  Object.assign(tooltip.style, {left: `${left}px`, width: `${right - left}px`})
  const isOver = own.right > left && own.top < foot - 1 && own.bottom > foot - tooltip.offsetHeight && !subject.closest(".controls")
  tooltip.style.top = `${(isOver ? own.top : foot) - tooltip.offsetHeight}px`
}
