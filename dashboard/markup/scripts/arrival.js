// In the head of a served page. Where Bokeh cannot open its connection, as when a slow link has outlasted the token, it
// leaves the page empty. A reload gets a new token, and is quicker, as the browser has the scripts by then.
{
  const {embed_items} = Bokeh.embed, key = "pregcore-reloads"
  Bokeh.embed = {...Bokeh.embed, async embed_items(...all) {
    const views = await embed_items(...all), reloads = Number(sessionStorage.getItem(key))
    const isShown = views.some(each => each.roots.size ?? each.roots.length)
    sessionStorage.removeItem(key)
    if (!isShown && reloads < 2) {
      sessionStorage.setItem(key, reloads + 1)
      location.reload()
    } else if (!isShown) document.body.append(document.querySelector("#unconnected").content)
    return views
  }}
}
