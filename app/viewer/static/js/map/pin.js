// Picking a place on the map, and the pin that marks it.

import { icon } from "../icons.js";
import { state, watch } from "../state.js";
import { pickSite } from "./view.js";

export function drawPin(signal, map) {
  const pick = ({ lat, lng }) => Math.abs(lat) <= 90 && Math.abs(lng) <= 180 && pickSite(lat, lng);
  map.on("click", ({ latlng }) => pick(latlng));
  map.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && pick(map.getCenter()));

  const look = L.divIcon({ className: "pin", html: icon("pin"), iconSize: [36, 36], iconAnchor: [18, 32] });
  const pin = L.marker([0, 0], { icon: look, interactive: false, keyboard: false, zIndexOffset: 1000 });
  let opened = false;
  watch(
    signal,
    () => state.site?.slice(0, 2),
    () => {
      if (!state.site) return pin.remove();
      pin.setLatLng(state.site.slice(0, 2)).addTo(map);
      // A link's own view is kept, even with the pin outside it.
      if (opened && !map.getBounds().contains(pin.getLatLng())) map.panTo(pin.getLatLng(), { animate: false });
    },
  );
  opened = true;
}
