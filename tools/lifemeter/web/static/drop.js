// Sends a dropped log and shows the answer in place. The server keeps nothing, so to sort or page a table of the
// answer, the log is sent again.

import { drawCharts } from "./chart.js";

const form = document.querySelector("#drop"), chooser = form.elements.log;
const result = document.querySelector("#result"), status = document.querySelector("#status");
let latest = 0;

async function send(address) {
  const [file] = chooser.files, mine = ++latest;
  if (!file) return;
  if (file.size > form.dataset.mostBytes) return fail(`${file.name} is larger than ${form.dataset.mostBytes / 1e6} MB, which is the limit here.`);
  status.textContent = `Reading ${file.name}…`;
  let answer, body;
  try {
    // With this header a log that cannot be read is an ordinary answer, and no error in the console.
    answer = await fetch(address, { method: "POST", body: new FormData(form), headers: { "X-In-Place": "1" } });
    body = await answer.blob();
  } catch {
    return fail("The server did not answer, or the file could not be read. Is lifemeter serve still running?");
  }
  if (mine !== latest) return;
  status.textContent = "";
  const saveAs = answer.headers.get("Content-Disposition")?.match(/filename="(.*)"/);
  if (saveAs) return save(body, saveAs[1]);
  const page = new DOMParser().parseFromString(await body.text(), "text/html");
  const shown = page.querySelector("#result, #problem");
  if (!shown) return fail(page.body.textContent);
  history.replaceState(null, "", location.pathname);
  result.replaceChildren(...shown.childNodes);
  drawCharts(result);
  const place = document.getElementById(new URL(address, location).hash.slice(1)) ?? result;
  place.scrollIntoView();
  place.focus({ preventScroll: true });
}

function fail(reason) {
  result.replaceChildren();
  status.textContent = reason;
}

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

form.onchange = () => send(form.action);
form.onsubmit = (event) => { event.preventDefault(); send(form.action); };

result.onclick = (event) => {
  const link = event.target.closest("a[href^='?']");
  if (link) { event.preventDefault(); send(link.href); }
};
result.onsubmit = (event) => {
  event.preventDefault();
  send(`?${new URLSearchParams(new FormData(event.target))}${new URL(event.target.action).hash}`);
};

document.ondragover = (event) => { event.preventDefault(); form.classList.add("over"); };
document.ondragleave = () => form.classList.remove("over");
document.ondrop = (event) => {
  event.preventDefault();
  form.classList.remove("over");
  if (event.dataTransfer.files.length > 1) return fail("Drop one log at a time.");
  if (!event.dataTransfer.files.length) return;
  chooser.files = event.dataTransfer.files;
  send(form.action);
};
