"use strict";
(() => {
  const [canvas, slider, clock, play, reading, source] = ["section", "time", "clock", "play", "reading", "pressures"]
    .map(id => document.getElementById(id));
  const data = JSON.parse(source.textContent), { across, down, levels } = data;
  const bytes = new DataView(Uint8Array.from(atob(data.values), letter => letter.charCodeAt(0)).buffer);
  const colours = data.colours.map(hex => [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  const stored = Math.max(...data.columns) + 1, ink = "#22303c", pen = canvas.getContext("2d");
  const short = value => String(Number(value.toPrecision(3)));
  let box, frame, timer;

  // Shares run from 0 to 1, from the left and from the top of the drawing.
  const share = (axis, value) => (value - axis[0]) / (axis.at(-1) - axis[0]);
  const flipped = part => (data.layered ? part : 1 - part);
  const toX = value => box.left + box.width * share(across, value);
  const toY = value => box.top + box.height * flipped(share(down, value));

  function cell(axis, part) {
    const value = axis[0] + part * (axis.at(-1) - axis[0]);
    let index = 0;
    while (index < axis.length - 2 && axis[index + 1] < value) index++;
    return [index, (value - axis[index]) / (axis[index + 1] - axis[index])];
  }

  function pressure([column, right], [row, lower]) {
    const at = row * across.length + column, next = at + across.length;
    return (1 - lower) * ((1 - right) * frame[at] + right * frame[at + 1])
      + lower * ((1 - right) * frame[next] + right * frame[next + 1]);
  }

  function bands(scale) {
    const image = new ImageData(Math.round(box.width * scale), Math.round(box.height * scale));
    const columns = Array.from({ length: image.width }, (_, x) => cell(across, (x + 0.5) / image.width));
    for (let y = 0; y < image.height; y++) {
      const row = cell(down, flipped((y + 0.5) / image.height));
      columns.forEach((column, x) => {
        // One step of the packing is added, so that a pressure of zero never flickers into the band below.
        const band = Math.floor(share(levels, pressure(column, row) + data.step) * colours.length);
        if (Number.isNaN(band)) return;
        const colour = colours[Math.max(0, Math.min(band, colours.length - 1))], at = 4 * (y * image.width + x);
        for (let part = 0; part < 4; part++) image.data[at + part] = colour[part];
      });
    }
    const sheet = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    sheet.getContext("2d").putImageData(image, 0, 0);
    return sheet;
  }

  function words(text, x, y, align) {
    pen.textAlign = align;
    pen.fillText(text, x, y);
  }

  function scales() {
    const right = box.left + box.width, bottom = box.top + box.height, tall = box.height / colours.length;
    data.colours.forEach((colour, band) => {
      pen.fillStyle = colour;
      pen.fillRect(right + 10, bottom - (band + 1) * tall, 12, tall + 0.5);
    });
    Object.assign(pen, { fillStyle: ink, font: "12px system-ui, sans-serif", textBaseline: "middle" });
    const zero = levels.findIndex(level => Math.abs(level) < 1e-6 * (levels[1] - levels[0]));
    levels.forEach((level, index) => {
      if ((index - zero) % Math.ceil(16 / tall)) return;
      words(index === zero ? "0" : short(level), right + 26, bottom - index * tall, "left");
    });
    for (const [value, text] of data.ticks[0]) {
      pen.fillRect(toX(value) - 0.5, bottom, 1, 4);
      words(text, toX(value), bottom + 13, "center");
    }
    for (const [value, text] of data.ticks[1]) {
      pen.fillRect(box.left - 4, toY(value) - 0.5, 4, 1);
      words(text, box.left - 7, toY(value), "right");
    }
    for (const depth of data.interfaces) pen.fillRect(box.left, toY(depth) - 0.25, box.width, 0.5);
    words(data.labels[0], box.left + box.width / 2, bottom + 31, "center");
    pen.fillStyle = "#c0392b";
    for (const [from, to] of data.footprints) pen.fillRect(toX(from), box.top - 5, toX(to) - toX(from), 5);
    pen.fillStyle = ink;
    pen.rotate(-Math.PI / 2);
    words(data.labels[1], -box.top - box.height / 2, box.left - 48, "center");
  }

  function describe() {
    const known = frame.filter(Number.isFinite).map(value => (Math.abs(value) < data.step ? 0 : value)).sort();
    reading.textContent = `From ${short(known[0])} to ${short(known.at(-1))} ${data.unit} at this time.`;
  }

  function draw() {
    const room = canvas.parentNode.clientWidth, scale = Math.min(window.devicePixelRatio || 1, 2);
    const width = Math.max(Math.min(room - 116, 400 * data.shape), 50);
    box = { left: (room - width) / 2, top: 10, width, height: Math.max(width / data.shape, 40) };
    Object.assign(canvas, { width: room * scale, height: (box.height + 52) * scale });
    pen.scale(scale, scale);
    frame = Float64Array.from({ length: across.length * down.length }, (_, index) => {
      const row = slider.value * down.length + Math.floor(index / across.length);
      const packed = bytes.getUint16(2 * (row * stored + data.columns[index % across.length]), true);
      return packed === data.missing ? NaN : data.low + data.step * packed;
    });
    box.outline = new Path2D(data.loops.map(loop => "M" + loop.map(([x, y]) => `${toX(x)} ${toY(y)}`).join("L")).join(""));
    if (!data.loops.length) box.outline.rect(box.left, box.top, box.width, box.height);
    pen.save();
    pen.clip(box.outline);
    pen.drawImage(bands(scale), box.left, box.top, box.width, box.height);
    pen.restore();
    pen.strokeStyle = "#8a96a0";
    pen.stroke(box.outline);
    scales();
    pen.resetTransform();
    clock.textContent = data.times[slider.value];
    describe();
  }

  function stop() {
    timer = clearInterval(timer);
    play.textContent = "Play";
  }

  play.onclick = () => {
    if (timer) return stop();
    if (slider.value === slider.max) slider.value = 0;
    play.textContent = "Pause";
    draw();
    timer = setInterval(() => {
      slider.stepUp();
      draw();
      if (slider.value === slider.max) stop();
    }, 220);
  };
  canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
    const value = pressure(cell(across, (x - box.left) / box.width), cell(down, flipped((y - box.top) / box.height)));
    describe();
    if (pen.isPointInPath(box.outline, x, y) && Number.isFinite(value)) {
      reading.textContent += ` Under the pointer: ${short(Math.abs(value) < data.step ? 0 : value)} ${data.unit}.`;
    }
  };
  slider.oninput = () => (stop(), draw());
  window.addEventListener("resize", draw);
  draw();
})();
