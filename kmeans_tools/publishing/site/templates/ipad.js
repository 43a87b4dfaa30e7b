// This Pyodide uses a feature of WebAssembly that crashes Safari on iPadOS 18. It avoids that on
// whatever calls itself an iPad, but an iPad calls itself a Mac, and a worker cannot tell the two
// apart. See https://github.com/pyodide/pyodide/issues/5670. Safari on a Mac does without it too.
if (navigator.platform === "MacIntel" && !/(Chrome|Firefox)\//.test(navigator.userAgent)) {
  Object.defineProperty(navigator, "platform", { value: "iPad" });
}
