"use strict";
// The data, and how its figures read. Text only ever enters the page through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const plan = data.plan;

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

function numberText(value, digits = 4) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e10)) return value.toExponential(digits - 1);
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

function lengthText(length) {
  if (!data.metric) return numberText(length);
  return length < 1000 ? `${numberText(length, 3)} m` : `${numberText(length / 1000, 3)} km`;
}

function timeText(time) {
  if (!data.metric) return numberText(time);
  const seconds = Math.round(time);
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

const percentText = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;

// The largest of 1, 2 and 5 times a power of ten that is no more than the value.
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

function timeStep(value) {
  if (!data.metric || value < 1) return roundStep(value);
  if (value >= 3600) return 3600 * roundStep(value / 3600);
  return [1800, 900, 600, 300, 120, 60, 30, 10, 5, 1].find((step) => step <= value);
}
