// Tables that sort, and that fit a phone.

const NARROW_PX = 760
const TALLEST_ROW_PX = 100  // beyond which its words are squeezed
const MOST_STACKED = 16  // columns; results.css names as many

// A table whose headings are buttons sorts by the one that was pressed, and stays so as its figures change.
function letTablesBeSorted(root) {
  root.addEventListener("click", ({target}) => {
    const heading = target.closest(".sortable th")
    if (!heading) return
    const way = heading.ariaSort ? {ascending: -1, descending: 1}[heading.ariaSort] : heading.matches(".t") ? 1 : -1
    heading.closest("table").order = {column: heading.cellIndex, way}
    keepSorted(root)
  })
}

function keepSorted(root) {
  for (const table of root.querySelectorAll(".sortable")) {
    if (!table.order || !table.checkVisibility()) continue
    const {column, way} = table.order, [body] = table.tBodies
    const key = ({cells}) => "value" in cells[column].dataset ? parseFloat(cells[column].dataset.value) : cells[column].textContent
    const compare = (first, second) => typeof first === "string" ? way * first.localeCompare(second)
      : isNaN(first) - isNaN(second) || way * (first - second) || 0  // blanks go last
    const rows = [...body.rows].sort((first, second) => compare(key(first), key(second)))
    if (rows.some((row, index) => row !== body.rows[index])) body.append(...rows)
    for (const heading of table.tHead.rows[0].cells) heading.ariaSort = heading.cellIndex === column ? (way > 0 ? "ascending" : "descending") : null
  }
}

// On a narrow screen, a table that would hide or squeeze its columns becomes a card for each row, with each value named.
// One that sorts is a ranking, with its main figure near its start, and scrolls instead.
function fitTables(root) {
  root.tableWatcher ??= new ResizeObserver(seen => requestAnimationFrame(() => seen.forEach(({target}) => fitTable(target.closest(".scroll")))))
  for (const frame of root.querySelectorAll(".scroll:has(> table:not(.sortable))")) {
    for (const each of [frame, frame.firstElementChild]) root.tableWatcher.observe(each)
    if (innerWidth <= NARROW_PX || frame.dataset.stacked) fitTable(frame)  // at once, as the page may now scroll past it
  }
}

function fitTable(frame) {
  const headings = [...frame?.firstElementChild.tHead?.rows[0].cells ?? []].map(cell => cell.textContent.trim())
  const state = JSON.stringify([frame?.offsetWidth, headings])
  if (!frame?.offsetWidth || frame.dataset.stacked === state) return
  delete frame.dataset.stacked
  if (frame.offsetWidth > NARROW_PX || headings.length > MOST_STACKED) return
  const isSqueezed = [...frame.querySelectorAll("tbody tr")].some(row => row.offsetHeight > TALLEST_ROW_PX)
  if (!isSqueezed && frame.scrollWidth <= frame.clientWidth + 1) return
  frame.dataset.stacked = state
  headings.forEach((text, index) => frame.style.setProperty(`--heading-${index + 1}`, JSON.stringify(text)))
}
