// Keep each element that has a data-part in step with its HTML, touching only what differs,
// so that focus, open folds and a held slider are left alone.

function showParts(root, htmlOf) {
  for (let changed = true; changed; ) {  // a part may bring further parts
    changed = false
    for (const element of root.querySelectorAll("[data-part]")) {
      const html = htmlOf((element.closest("[data-scope]")?.dataset.scope ?? "") + element.dataset.part)
      if (html === undefined || html === element.shownHtml) continue
      const template = document.createElement("template")
      template.innerHTML = element.shownHtml = html
      morphChildren(element, template.content)
      changed = true
    }
  }
}

function morphChildren(element, wanted) {
  const [now, then] = [element, wanted].map(parent => [...parent.childNodes].filter(node => !isBlank(node)))
  then.forEach((node, index) => {
    const old = now[index]
    if (!old) element.append(node)
    else if (identity(old) !== identity(node)) old.replaceWith(node)
    else if (node instanceof Element) morph(old, node)
    else if (old.data !== node.data) old.data = node.data
  })
  now.slice(then.length).forEach(node => node.remove())
  if (!then.length) element.replaceChildren()
}

function morph(element, wanted) {
  // Folds and lists stay as the reader left them, and scripts size and place some elements.
  const isOurs = name => !/^(open|popover|aria-expanded|aria-activedescendant|data-stacked)$/.test(name)
    && !(name === "style" && element.matches(".plot, .scroll, [role=tooltip]"))
  for (const name of element.getAttributeNames().filter(isOurs)) {
    if (!wanted.hasAttribute(name)) element.removeAttribute(name)
  }
  for (const {name, value} of wanted.attributes) {
    if (isOurs(name) && element.getAttribute(name) !== value) element.setAttribute(name, value)
  }
  if (!element.matches("[data-part], .plot")) morphChildren(element, wanted)
}

// An element is never turned into one of another identity, as scripts keep state on some.
function identity(node) {
  if (!(node instanceof Element)) return node.nodeName
  const marks = ["name", "role", "data-part", "data-chart", "data-fold", "data-reveal"].map(mark => node.getAttribute(mark) ?? "-")
  return [node.nodeName, ...marks, ...["plot", "scroll", "describe"].map(name => node.classList.contains(name))].join()
}

function isBlank(node) {
  return node instanceof Text && /^\s*\n\s*$/.test(node.data)
}
