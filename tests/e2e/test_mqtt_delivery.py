"""Nothing that is committed is lost, reordered or altered, whatever the broker does."""

import json

import pytest

from harness import one_meter, wait_for
from scripted_broker import ACCEPT, ACCEPT_AND_HANG_UP, HANG_UP, REFUSE, STALL, ScriptedBroker

LIVE = "meterd/test/m1/live"
EVENTS = "meterd/test/m1/events"
STATUS = "meterd/test/status"


def start(lab, **mqtt):
    """Starts a meter and the daemon."""
    meter = lab.emulate("--model", "apm5")
    return lab.daemon(lab.config(one_meter(meter.endpoint, "apm5", groups=["live", "energy"]), mqtt=mqtt))


def stored(lab):
    return lab.stored("meterd.yaml", "m1", "live", status=None)


def wait_until_stored(lab, count):
    wait_for(lambda: len(stored(lab)) >= count, f"{count} stored readings")


def assert_catches_up(lab, received):
    """`received()` gives the live messages so far, without duplicates."""
    backlog = stored(lab)
    wait_for(lambda: len(received()) > len(backlog), "the backlog and a newer reading")
    assert received()[:len(backlog)] == backlog


def distinct(subscriber):
    return [json.loads(payload) for payload in dict.fromkeys(m.payload for m in subscriber.messages(LIVE))]


def is_live(topic, payload, seq):
    return topic == LIVE and json.loads(payload)["seq"] == seq


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_a_broker_that_is_absent_at_boot_and_restarts_misses_nothing(lab, version):
    broker = lab.broker(f"persistence true\npersistence_location {lab.path}/")
    subscriber = lab.subscribe(broker)
    broker.stop()
    daemon = start(lab, url=broker.url, version=version)
    daemon.wait_for_log("Connection refused")
    for _ in range(2):
        wait_until_stored(lab, len(stored(lab)) + 5)
        broker.start()
        assert_catches_up(lab, lambda: distinct(subscriber))
        broker.stop()


def test_a_broker_that_forgot_everything_is_told_again(lab, broker, subscriber):
    start(lab, url=broker.url)
    subscriber.wait("meterd/test/m1/status")
    broker.restart()
    latecomer = lab.subscribe(broker)
    assert latecomer.wait(STATUS)[0].text == "online"
    assert latecomer.wait("meterd/test/m1/status")[0].text == "online"
    assert latecomer.wait("meterd/test/m1/meta")[0].json["model"] == "apm5"


def test_a_message_is_repeated_unchanged_when_its_acknowledgement_is_lost(lab):
    verdicts = [ACCEPT_AND_HANG_UP]
    broker = lab.enter_context(ScriptedBroker(
        lambda topic, payload: verdicts.pop() if verdicts and is_live(topic, payload, 3) else ACCEPT))
    start(lab, url=broker.url)
    wait_for(lambda: 6 in broker.seqs(LIVE))
    copies = [payload for topic, payload in broker.accepted if is_live(topic, payload, 3)]
    assert copies == [copies[0]] * 2
    assert_catches_up(lab, lambda: broker.messages(LIVE))


def test_a_broker_that_stops_acknowledging_is_reconnected(lab):
    broker = lab.enter_context(ScriptedBroker(lambda *message: STALL if is_live(*message, 3) else ACCEPT))
    daemon = start(lab, url=broker.url)
    wait_until_stored(lab, 15)
    broker.rule = lambda *_: ACCEPT
    daemon.wait_for_log("has stopped acknowledging")
    assert_catches_up(lab, lambda: broker.messages(LIVE))


def test_nothing_is_skipped_while_the_broker_refuses_everything(lab):
    broker = lab.enter_context(ScriptedBroker(lambda *message: REFUSE if is_live(*message, 3) else ACCEPT))
    daemon = start(lab, url=broker.url)
    daemon.wait_for_log("Not authorized")
    broker.rule = lambda *_: REFUSE
    offered = broker.offered
    wait_for(lambda: broker.offered > offered + 36, "many refusals")
    broker.rule = lambda *_: ACCEPT
    assert_catches_up(lab, lambda: broker.messages(LIVE))
    assert "data_dropped" not in [event["type"] for event in broker.messages(EVENTS)]


@pytest.mark.parametrize("verdict", [REFUSE, HANG_UP])
def test_one_message_that_always_fails_is_skipped_named_and_kept(lab, verdict):
    broker = lab.enter_context(ScriptedBroker(lambda *message: verdict if is_live(*message, 3) else ACCEPT))
    start(lab, url=broker.url)
    dropped = wait_for(lambda: [e for e in broker.messages(EVENTS) if e["type"] == "data_dropped"])
    assert [(event["topic"], event["first_seq"], event["last_seq"]) for event in dropped] == [(LIVE, 3, 3)]
    wait_for(lambda: len(broker.seqs(LIVE)) >= 6)
    assert broker.seqs(LIVE)[:6] == [1, 2, 4, 5, 6, 7]
    assert stored(lab)[2]["seq"] == 3


def test_a_list_of_brokers_fails_over(lab):
    absent, first, second = lab.broker(start=False), lab.broker(), lab.broker()
    on_first, on_second = lab.subscribe(first), lab.subscribe(second)
    start(lab, url=[absent.url, first.url, second.url])
    on_first.wait(LIVE, 3)
    first.stop()
    assert on_second.wait(STATUS)[0].text == "online"
    on_second.wait(LIVE, 3)
    seqs = {message["seq"] for message in distinct(on_first) + distinct(on_second)}
    # The first broker may have acknowledged one message that it never passed on.
    assert len(seqs) >= max(seqs) - 1


def test_a_stop_delivers_what_was_read_and_says_offline(lab, broker, subscriber):
    daemon = start(lab, url=broker.url)
    subscriber.wait(LIVE, 3)
    assert daemon.stop() == 0
    assert [message.text for message in subscriber.wait(STATUS, 2)] == ["online", "offline"]
    assert distinct(subscriber) == stored(lab)
    assert lab.subscribe(broker).wait(STATUS)[0].text == "offline"


def test_the_will_says_offline_after_a_kill(lab, broker, subscriber):
    daemon = start(lab, url=broker.url)
    subscriber.wait(STATUS)
    daemon.kill()
    assert subscriber.wait(STATUS, 2)[1].text == "offline"
    assert lab.subscribe(broker).wait(STATUS)[0].retained


@pytest.mark.parametrize("greets", [True, False])
def test_a_silent_broker_does_not_prevent_a_stop(lab, greets):
    broker = lab.enter_context(ScriptedBroker(lambda *_: STALL, greets=greets))
    daemon = start(lab, url=broker.url)
    wait_for(lambda: broker.connections)
    assert daemon.stop() == 0


def test_a_proxy_in_the_environment_is_not_used(lab, broker, subscriber):
    proxy = lab.enter_context(ScriptedBroker())
    config = lab.config(one_meter(lab.emulate("--model", "apm5").endpoint, "apm5"), mqtt={"url": broker.url})
    lab.daemon(config, env={"http_proxy": proxy.url.replace("tcp:", "http:")})
    subscriber.wait(LIVE)
    assert proxy.connections == 0


def test_batches_hold_the_stored_readings(lab):
    broker = lab.broker(f"persistence true\npersistence_location {lab.path}/")
    subscriber = lab.subscribe(broker)
    broker.stop()
    start(lab, url=broker.url, batch=4)
    wait_until_stored(lab, 10)
    broker.start()

    def batches():
        return [message.json for message in subscriber.messages("meterd/test/batch")]

    assert_catches_up(lab, lambda: [item for batch in batches() for item in batch if item["group"] == "live"])
    assert max(map(len, batches())) == 4
    assert not subscriber.messages(LIVE)
