"""Usage: with_consumer.py BROKERS TOPIC MESSAGES MODEL

The Python rival of `flightmr watch`: it scores messages in batches, counts them by window and airport, and
prints how many there were.
"""

import sys
import uuid
from collections import defaultdict
from pathlib import Path

import lightgbm
import numpy as np
import orjson
from confluent_kafka import Consumer


def main(brokers: str, topic: str, wanted: str, model: str) -> None:
    stored = orjson.loads(Path(model).read_bytes())
    booster, codes = lightgbm.Booster(model_str=stored["model"]), stored["codes"]
    names = booster.feature_name()
    settings = {"group.id": str(uuid.uuid4()), "auto.offset.reset": "earliest", "fetch.queue.backoff.ms": 10}
    consumer = Consumer({"bootstrap.servers": brokers, **settings})
    consumer.subscribe([topic])
    windows: dict[tuple[int, str], list[int]] = defaultdict(lambda: [0, 0, 0])
    seen = 0
    while seen < int(wanted):
        messages = consumer.consume(min(5000, int(wanted) - seen), 1.0)
        flights = [orjson.loads(message.value() or b"") for message in messages]
        if not flights:
            continue
        for flight in flights:
            flight["airport"] = flight["ORIGIN"]
            for name, code in codes.items():
                flight[name] = code.get(flight[name])
        values = np.array([[flight[name] for name in names] for flight in flights], dtype=np.float64)
        for flight, predicted in zip(flights, (np.asarray(booster.predict(values)) >= 0.3).tolist(), strict=True):
            counts = windows[flight["timestamp"] // 30, flight["airport"]]
            counts[0] += 1
            counts[1] += flight["DEP_DEL15"]
            counts[2] += predicted
        seen += len(flights)
    consumer.close()
    print(sum(counts[0] for counts in windows.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
