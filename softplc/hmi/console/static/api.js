// Talks to the controller.

const TIMEOUT_MS = 3000;
export const PATIENT = { signal: null };

export async function request(path, options = {}) {
  const token = localStorage.getItem("token");
  const response = await fetch(path, {
    signal: AbortSignal.timeout(TIMEOUT_MS),
    headers: token ? { authorization: `Bearer ${token}` } : {},
    ...options,
  }).catch((error) => {
    throw Object.assign(new Error(error.message), { unavailable: true });
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), {
    status: response.status,
    unavailable: response.status === 503,
  });
}

export const get = async (path) => (await request(path)).json();

export async function post(path, body, options = {}) {
  return (await request(path, { method: "POST", body: JSON.stringify(body), ...options })).json();
}

export const write = (name, value) => post("api/tags", { [name]: value });
