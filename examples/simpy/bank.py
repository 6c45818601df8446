import simpy


def bank(design, rng):
    """A day at a bank: a customer a minute, and three minutes for each."""
    env, waits = simpy.Environment(), []
    tellers = simpy.Resource(env, design["tellers"])

    def customer(minutes):
        arrived = env.now
        with tellers.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(minutes)

    def door():
        while True:
            yield env.timeout(rng.exponential(1))
            env.process(customer(rng.exponential(3)))

    env.process(door())
    env.run(until=480)
    return {"wait": sum(waits) / len(waits)}
