// @ts-check
// The rig as the service last described it. Pages share the one object, and are told when its set-up changes.

import { get, patch } from "./api.js";

const changes = new EventTarget();

export const rig = /** @type {Rig} */ ({});

/** @param {Rig} described */
function take(described) {
  if (described.setups === rig.setups && JSON.stringify(described.tank) === JSON.stringify(rig.tank)) return;
  for (const key of Object.keys(rig)) Reflect.deleteProperty(rig, key);
  Object.assign(rig, described);
  changes.dispatchEvent(new Event("change"));
}

export const loadRig = async () => take(await get("/rig"));

/** @param {Json} change A JSON merge patch of the set-up. */
export const changeSetup = async (change) => take(await patch("/rig", change));

/**
 * @param {() => void} listener
 * @param {AbortSignal} signal
 */
export const onSetupChange = (listener, signal) => changes.addEventListener("change", listener, { signal });

export const waveProbes = () => Object.values(rig.channels).filter(({ kind }) => kind === "elevation");
