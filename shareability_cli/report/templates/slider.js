"use strict";
const stops = JSON.parse(document.getElementById("stops").textContent);
const budget = document.getElementById("budget");

function showBudget() {
  const minutes = Number(budget.value);
  const stop = stops.filter((one) => one.from === null || one.from <= minutes).pop();
  document.getElementById("minutes").textContent = String(minutes);
  document.getElementById("reach").setAttribute("width", (100 * minutes) / budget.max);
  for (const element of document.querySelectorAll("[data-show]")) {
    element.textContent = stop.text[element.dataset.show];
  }
  for (const tile of document.querySelectorAll("[data-tile]")) {
    tile.classList.toggle("rise", stop.rises.includes(tile.dataset.tile));
  }
}

budget.addEventListener("input", showBudget);
