// Requests to the daemon. Their addresses are relative, and so carry the token that is in the page's own.

/**
 * Rejects unless the daemon has answered in time, and with success.
 * @param {string} path
 * @param {{method?: string, timeoutMs?: number}} options
 */
export async function ask(path, {method = "GET", timeoutMs = 10000} = {}) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  try {
    const response = await fetch(path, {method, signal: abort.signal});
    if (!response.ok) throw new Error((await response.text()).trim());
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}
