// Keeps the expert's name in a cookie, so that a reload does not ask for it again.

const YEAR_S = 365 * 24 * 3600;

export default function ({ data }) {
  const life = data.value ? YEAR_S : 0;
  document.cookie = `${data.cookie}=${encodeURIComponent(data.value)}; path=/; max-age=${life}; samesite=strict`;
}
