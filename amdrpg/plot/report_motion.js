// Where each vehicle is at a time, and what it is doing.

// Step i leads from point i - 1 to point i, which it reaches at times[i], by activities[i].
class Track {
  constructor(moments) {
    Object.assign(this, moments);
  }

  // The step under way, or null before the first and after the last.
  stepAt(time) {
    let [low, high] = [0, this.times.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = this.times[middle] > time ? [low, middle] : [middle + 1, high];
    }
    return low % this.times.length || null;
  }

  placeAt(time) {
    const step = this.stepAt(time);
    if (!step) return this.points.at(time < this.times[0] ? 0 : -1);
    const share = (time - this.times[step - 1]) / (this.times[step] - this.times[step - 1]);
    return this.points[step - 1].map((from, axis) => from + share * (this.points[step][axis] - from));
  }

  // The steps of one activity, as far as they are done at a time.
  shape(activity, time = Infinity) {
    const shape = new Path2D();
    for (let i = 1; i < this.times.length && this.times[i - 1] < time; i++) {
      if (this.activities[i] !== activity) continue;
      if (this.activities[i - 1] !== activity) shape.moveTo(...this.points[i - 1]);
      shape.lineTo(...(this.times[i] > time ? this.placeAt(time) : this.points[i]));
    }
    return shape;
  }

  // Runs of steps that `kindOf` gives the same name.
  spans(kindOf) {
    const spans = [];
    this.times.slice(1).forEach((end, i) => {
      const [kind, subject] = [kindOf(this.activities[i + 1]), this.subjects[i + 1]];
      const isHandling = kind === "takeoff" || kind === "landing"; // each drone's is its own
      if (spans.at(-1)?.kind === kind && !isHandling) spans.at(-1).end = end;
      else spans.push({ kind, subject, start: this.times[i], end });
    });
    return spans;
  }
}

const route = plan && new Track(plan.route);
const sorties = (plan?.sorties ?? []).map((sortie, i) => ({
  ...sortie,
  number: i + 1,
  targets: [sortie.target, ...sortie.further_targets],
  track: new Track(sortie.track),
  nodes: sortie.track.points,
  edges: sortie.track.points.slice(1).map((_, step) => [step, step + 1]),
}));
const isFleet = data.drones > 1;
// Only those that fly, each with its sorties in the order of their launches.
const drones = [...new Set(sorties.map((sortie) => sortie.drone))].sort((a, b) => a - b).map((number) => ({
  number,
  name: isFleet ? `Drone ${number}` : "Drone",
  sorties: sorties.filter((sortie) => sortie.drone === number).sort((a, b) => a.launch_time - b.launch_time),
}));
// What the playback shows. `chosen` is the sortie or the target whose row is picked.
const scene = { chosen: null, time: 0, ship: null, drones: [] };

function droneAt(drone, time) {
  const latest = drone.sorties.findLast((sortie) => sortie.launch_time <= time);
  if (latest && time < latest.rendezvous_time) {
    const step = latest.track.stepAt(time);
    const [activity, subject] = [latest.track.activities[step], latest.track.subjects[step]];
    return { drone, flying: latest, activity, subject, place: latest.track.placeAt(time) };
  }
  const isServiced = latest && latest !== drone.sorties.at(-1) && time < latest.rendezvous_time + data.turnaround;
  return { drone, flying: null, activity: isServiced ? "turnaround" : "aboard", place: route.placeAt(time) };
}
