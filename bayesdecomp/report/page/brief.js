"use strict";

// Make the type and the picture smaller until the brief fits a sheet of A4. Nothing is left out.
const ROOM = (262 * 96) / 25.4; // the sheet's 269 mm between the margins, less some to spare
const LEAST = 0.55;
const sheet = document.querySelector("main");

sheet.classList.add("measured");
for (let fit = 0.98; sheet.offsetHeight > ROOM && fit >= LEAST; fit -= 0.02) {
  sheet.style.setProperty("--fit", fit.toFixed(2));
}
sheet.classList.remove("measured");
