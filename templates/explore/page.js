const PLOTTED = 1024;
const one = selector => document.querySelector(selector);
const rows = [...document.querySelectorAll("#points tbody tr")];
const marks = [...document.querySelectorAll(".mark")];

// Each cell is text or a node; the first column is a label.
function fill(table, records) {
  table.replaceChildren();
  for (const record of records) {
    const row = table.insertRow();
    record.forEach((value, at) => {
      const cell = row.insertCell();
      cell.append(value);
      if (at > 0) cell.className = "n";
    });
  }
}

function bar(share) {
  const node = document.createElement("div");
  node.style.cssText = `width:${8 * share}rem;min-width:1px;height:.7rem;background:var(--hit)`;
  return node;
}

function plotAddresses({ matrix, start }) {
  const count = Math.min(PLOTTED, 2 ** matrix.length), addresses = [BigInt(start)];
  for (let n = 1; n < count; n++) addresses.push(addresses[n - 1] ^ BigInt("0b" + matrix[31 - Math.clz32(n & -n)]));
  const low = addresses.reduce((a, b) => a < b ? a : b), high = addresses.reduce((a, b) => a > b ? a : b);
  const dot = (address, n) => `M${512 * n / (count - 1)} ${320 - 320 * Number(address - low) / Number(high - low || 1n)}h0`;
  one("#addresses path").setAttribute("d", addresses.map(dot).join(""));
  one("#range").textContent = `Positions 0 to ${count - 1} across, addresses ${low} to ${high} upwards.`;
}

function select(index) {
  for (const list of [rows, marks]) list.forEach((node, at) => node.classList.toggle("selected", at === index));
  const point = JSON.parse(rows[index].dataset.point), { power } = point;
  one("#selected").textContent = `Point ${index + 1}: ${point.summary}`;
  one("#matrix").textContent = point.matrix.join("\n");
  one("#pinned").textContent = point.pinned ?? "The counter is only a reference; bistgen does not generate it.";
  const steps = 2 ** point.matrix.length - 1;
  fill(one("#bits"), point.toggles.map((count, bit) => [`bit ${bit}`, count, bar(count / steps)]).reverse());
  const groups = ["address", "data", "control", "registers"].map(name => [name, power[name].mean.toFixed(3), power[name].peak]);
  const energy = power.energy_pj ? [["energy, pJ", power.energy_pj.mean.toFixed(4), power.energy_pj.peak.toFixed(4)]] : [];
  fill(one("#power"), [["", "mean", "peak"], ...groups, ...energy]);
  one("#hottest").textContent = "Greatest D: " + power.hottest.map(hot => `${hot.distance} at clock ${hot.clock}`).join(", ");
  plotAddresses(point);
}

function sortBy(heading) {
  const rising = heading.ariaSort !== "ascending";
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = rising ? "ascending" : "descending";
  const text = row => row.cells[heading.cellIndex].textContent;
  const number = row => parseFloat(text(row).replace("~", "")) || 0;
  const compare = heading.classList.contains("n") ? (a, b) => number(a) - number(b) : (a, b) => text(a).localeCompare(text(b));
  one("#points tbody").append(...[...rows].sort((a, b) => rising ? compare(a, b) : compare(b, a)));
}

rows.forEach((row, at) => {
  row.onclick = marks[at].onclick = () => select(at);
  row.onkeydown = event => { if (event.key === "Enter") select(at); };
});
for (const heading of one("#points thead tr").cells) heading.onclick = () => sortBy(heading);
select(FIRST);
