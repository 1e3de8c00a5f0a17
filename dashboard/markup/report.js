// Show the chosen scenario, and draw each chart when it is first in sight.
Bokeh.set_log_level("warn");
const choice = document.getElementById("scenario");

function show() {
  document.querySelectorAll("section").forEach((section, index) => {
    section.hidden = choice !== null && choice.value !== "all" && choice.value !== String(index);
  });
  for (const data of document.querySelectorAll(".plot > script")) {
    if (data.closest("[hidden]")) continue;
    const plot = data.parentElement;
    data.remove();
    Bokeh.embed.embed_item(JSON.parse(data.textContent), plot);
  }
}

choice?.addEventListener("change", show);
show();
