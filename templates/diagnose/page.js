"use strict";
const COLOURS = {
  "address-pin": [138, 79, 191], array: [120, 130, 145], "data-pin": [40, 44, 96], column: [31, 111, 178],
  row: [176, 36, 120], word: [138, 109, 31], cluster: [232, 131, 58], cell: [200, 30, 45],
};
// The fewest cells across the picture, and the fewest pixels across a cell or a cluster that stands alone.
const CLOSEST = 12, DOT = 4, SPARSE = 2000;
const numbers = (text) => JSON.parse(`[${text}]`);

for (const section of document.querySelectorAll("section")) {
  const find = (selector) => section.querySelector(selector);
  const [rows, columns, mux, mirror, part] = numbers(section.dataset.size), size = [columns, rows];
  const canvas = find("canvas"), context = canvas.getContext("2d");
  const layers = [...section.querySelectorAll(".layer")].map((layer) => {
    const stretches = numbers(layer.dataset.stretches), colour = COLOURS[layer.textContent];
    for (let at = 3; at < stretches.length; at += 3) stretches[at] += stretches[at - 3];
    layer.firstChild.style.background = `rgb(${colour})`;
    return { kind: layer.textContent, stretches, pixel: new Uint32Array(Uint8Array.of(...colour, 255).buffer)[0] };
  });
  // The first cell in view and the number of cells in view, across and down.
  let origin = [0, 0], span = [...size];

  // Where the first stretch of this row or a later one is.
  const firstFrom = (stretches, row) => {
    let [low, high] = [0, stretches.length / 3];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (stretches[3 * middle] < row) low = middle + 1; else high = middle;
    }
    return 3 * low;
  };

  const draw = () => {
    const width = canvas.width = canvas.clientWidth, height = canvas.height = canvas.clientHeight;
    const image = context.createImageData(width, height), pixels = new Uint32Array(image.data.buffer).fill(0xffffffff);
    const across = width / span[0], down = height / span[1];
    for (const { stretches, pixel } of layers) {
      const begin = firstFrom(stretches, Math.floor(origin[1])), end = firstFrom(stretches, origin[1] + span[1]);
      const least = end - begin < 3 * SPARSE ? DOT : 1;
      for (let at = begin; at < end; at += 3) {
        const x = (stretches[at + 1] - origin[0]) * across, y = (stretches[at] - origin[1]) * down;
        const right = x + stretches[at + 2] * across;
        if (right <= 0 || x >= width) continue;
        const left = Math.max(0, Math.min(Math.floor(x), width - least)), top = Math.max(0, Math.min(Math.floor(y), height - least));
        const length = Math.min(width, Math.max(left + least, Math.floor(right))) - left;
        for (let line = Math.min(height, Math.max(top + least, Math.floor(y + down))); line-- > top;)
          for (let from = line * width + left, to = from + length; from < to; from++) pixels[from] = pixel;
      }
    }
    context.putImageData(image, 0, 0);
    context.fillStyle = "#0002";
    if (Math.min(across, down) >= 8) {
      for (let x = Math.ceil(origin[0]) - origin[0]; x < span[0]; x++) context.fillRect(Math.floor(x * across), 0, 1, height);
      for (let y = Math.ceil(origin[1]) - origin[1]; y < span[1]; y++) context.fillRect(0, Math.floor(y * down), width, 1);
    }
    context.fillStyle = "#444";
    for (let gap = part; gap < columns; gap += part) context.fillRect(Math.floor((gap - origin[0]) * across) - 1, 0, 3, height);
    const range = (axis) => `${Math.floor(origin[axis])} to ${Math.ceil(origin[axis] + span[axis]) - 1}`;
    find(".shown").value = `Rows ${range(1)}, columns ${range(0)}`;
  };

  // Shows so many cells, with `cell` at the shares `anchor` of the picture.
  const show = (cells, cell, anchor = [0.5, 0.5]) => {
    span = size.map((most, axis) => Math.min(most, Math.max(CLOSEST, cells[axis])));
    origin = size.map((most, axis) => Math.max(0, Math.min(most - span[axis], cell[axis] - anchor[axis] * span[axis])));
    draw();
  };
  const cellAt = (anchor) => origin.map((first, axis) => first + anchor[axis] * span[axis]);
  const zoom = (factor, anchor = [0.5, 0.5]) => show(span.map((cells) => cells * factor), cellAt(anchor), anchor);
  const move = (right, down) => show(span, cellAt([0.5 + right, 0.5 + down]));
  const anchorOf = (event) => {
    const box = canvas.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  };

  const describe = ([column, row]) => {
    const physical = BigInt(row) * BigInt(mux) + (BigInt(column % mux) ^ BigInt(mirror));
    const address = section.dataset.units.split(",").reduce((sum, unit, bit) => (physical >> BigInt(bit)) & 1n ? sum ^ BigInt(unit) : sum, 0n);
    const has = ({ stretches }) => {
      for (let at = firstFrom(stretches, row); stretches[at] === row; at += 3)
        if (column >= stretches[at + 1] && column < stretches[at + 1] + stretches[at + 2]) return true;
    };
    const layer = layers.find(has), state = layer ? `fails (${layer.kind})` : "is not in the log";
    return `Row ${row}, column ${column}: bit ${Math.floor(column / mux)} of word 0x${address.toString(16)} ${state}`;
  };

  find("[name=in]").onclick = () => zoom(0.5);
  find("[name=out]").onclick = () => zoom(2);
  find("[name=all]").onclick = () => show(size, [0, 0]);
  canvas.onwheel = (event) => { event.preventDefault(); zoom(event.deltaY < 0 ? 0.8 : 1.25, anchorOf(event)); };
  canvas.onpointermove = (event) => {
    if (event.buttons) move(-event.movementX / canvas.width, -event.movementY / canvas.height);
    find(".pointed").value = describe(cellAt(anchorOf(event)).map(Math.floor));
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-0.2, 0], ArrowRight: [0.2, 0], ArrowUp: [0, -0.2], ArrowDown: [0, 0.2] }[event.key];
    if (step) { event.preventDefault(); move(...step); }
  };
  const boxes = numbers(section.dataset.boxes);
  section.querySelectorAll("tbody tr").forEach((line, at) => {
    const [top, bottom, left, right] = boxes.slice(4 * at, 4 * at + 4);
    line.tabIndex = 0;
    line.onkeydown = (event) => event.key === "Enter" && line.click();
    line.onclick = () => {
      show([right - left + 2 * CLOSEST, bottom - top + CLOSEST], [(left + right + 1) / 2, (top + bottom + 1) / 2]);
      canvas.scrollIntoView({ block: "nearest" });
    };
  });
  addEventListener("resize", draw);
  draw();
}
