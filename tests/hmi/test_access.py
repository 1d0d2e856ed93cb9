from softplc.hmi import access


def test_a_rate_limit_allows_its_burst_and_then_its_rate(monkeypatch):
    now_s = 0.0
    monkeypatch.setattr(access.time, "monotonic", lambda: now_s)
    limit = access.RateLimit(10, burst=5)
    assert sum(limit.allows() for _ in range(99)) == 5
    now_s += 0.25
    assert sum(limit.allows() for _ in range(99)) == 2
    now_s += 1000
    assert sum(limit.allows() for _ in range(99)) == 5
