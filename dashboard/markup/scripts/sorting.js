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
