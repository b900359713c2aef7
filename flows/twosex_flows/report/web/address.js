// The view lives in the address, after the #, so that links, Reload, Back and Forward all work.
const address = {
  params: new URLSearchParams(location.hash.slice(1)),
  onchange() {},
  get: (key) => address.params.get(key),
  all: (key) => address.params.getAll(key),

  // A list gives a key several values, and null removes it.
  with(changes) {
    const params = new URLSearchParams(address.params);
    for (const [key, values] of Object.entries(changes)) {
      params.delete(key);
      for (const value of [values ?? []].flat()) params.append(key, value);
    }
    return params;
  },

  // A choice is a step that Back undoes.
  go(changes) {
    address.write("replaceState");
    address.params = address.with(changes);
    address.write("pushState");
    address.onchange();
  },

  // The moves of a slider, or typing, are not.
  adjust(changes) {
    address.params = address.with(changes);
    address.write("replaceState");
    address.retry = setTimeout(() => address.write("replaceState"), 1000);
    address.onchange();
  },

  // Browsers ignore or refuse a flood of changes, which is why the last one is tried again.
  write(how) {
    clearTimeout(address.retry);
    if (location.hash.slice(1) === String(address.params)) return;
    try {
      history[how](null, "", `#${address.params}`);
    } catch (error) {
      if (error.name !== "SecurityError") throw error;
    }
  },

  read() {
    clearTimeout(address.retry);
    address.params = new URLSearchParams(location.hash.slice(1));
    address.onchange();
  },
};

addEventListener("popstate", address.read);
addEventListener("pageshow", address.read);
