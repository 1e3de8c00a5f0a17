// In the head of a served page. Where Bokeh cannot open its connection, as when a slow link has outlasted the token, it
// leaves the page empty. A reload gets a new token, and is quicker, as the browser has the scripts by then.
{
  const MOST_RELOADS = 2, {embed_items} = Bokeh.embed
  Bokeh.embed.embed_items = async (...all) => {
    const views = await embed_items(...all), reloads = history.state?.reloads ?? 0
    if (reloads) history.replaceState({...history.state, reloads: 0}, "")
    if (views.some(({roots}) => [...roots].length)) return views
    if (reloads < MOST_RELOADS) {
      history.replaceState({...history.state, reloads: reloads + 1}, "")
      location.reload()
    } else document.body.append(document.querySelector("#unconnected").content)
    return views
  }
}
