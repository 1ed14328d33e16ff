for (const slider of document.querySelectorAll("figure input")) {
  const figure = slider.closest("figure");
  const frames = figure.querySelectorAll(".frame");
  const button = figure.querySelector("button");
  let timer = null;
  const show = () => frames.forEach((frame, index) => (frame.hidden = index !== slider.valueAsNumber));
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    slider.value = (slider.valueAsNumber + 1) % frames.length;
    show();
    if (slider.value === slider.max) pause();
  };
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => {
    if (timer !== null) return pause();
    timer = setInterval(advance, 200);
    button.textContent = "Pause";
  });
}
