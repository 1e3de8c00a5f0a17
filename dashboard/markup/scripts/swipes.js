// A finger moves a slider only by dragging it sideways. The browser would move it to wherever a scroll or a tap begins.

const SIDEWAYS_PX = 16  // further than a browser waits before it takes a touch for a scroll

function keepSlidersFromSwipes(root) {
  let touch = null
  const on = (type, act) => root.addEventListener(type, event => event.target === touch?.slider && act(event), true)
  root.addEventListener("pointerdown", ({target, pointerType, screenX, screenY}) => {
    if (!target.matches("[type=range]")) return
    touch = pointerType === "mouse" ? null : {slider: target, value: target.value, x: screenX, y: screenY, isDrag: false}
  }, true)
  on("pointermove", ({screenX, screenY}) => {
    touch.isDrag ||= Math.abs(screenX - touch.x) > Math.max(SIDEWAYS_PX, 1.5 * Math.abs(screenY - touch.y))
  })
  for (const type of ["input", "change"]) on(type, event => {
    if (touch.isDrag) return
    event.stopImmediatePropagation()
    touch.slider.value = touch.value
  })
  on("pointercancel", () => {  // the browser or the system has taken the touch over
    if (touch.isDrag) Object.assign(touch.slider, {value: touch.value}).dispatchEvent(new Event("input", {bubbles: true}))
    touch.isDrag = false
  })
  for (const type of ["pointerup", "touchend", "touchcancel"]) on(type, event => {
    if (type === "touchend" && event.cancelable) event.preventDefault()  // or a tap would go on as a click of the mouse
    const ended = touch
    setTimeout(() => { if (touch === ended) touch = null })  // after the browser's last change
  })
  on("keydown", () => touch = null)
}
