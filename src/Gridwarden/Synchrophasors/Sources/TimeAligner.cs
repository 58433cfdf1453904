using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Time alignment, as in a phasor data concentrator. An instant is passed on when every stream that is sending has reported
/// it, or a set wait after half of the PMUs have. Time is thus the majority's: one stream with a wrong clock can neither
/// drag it along nor make the others late.
/// </summary>
/// <remarks>It has no clock. Each call says how long it is since the start, in real time or a recording's.</remarks>
internal sealed class TimeAligner(TimeSpan wait)
{
    private const int MostWaitingFrames = 600;

    // A capture of both directions on two ports sees a datagram four times. More copies come from a device that is stuck.
    private const int MostCopies = 3;

    private static readonly TimeSpan Far = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Late = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Early = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan RecountEvery = TimeSpan.FromMilliseconds(5);

    private readonly Dictionary<(string, int), Sender> senders = [];
    private readonly SortedDictionary<DateTimeOffset, Slot> slots = [];
    private readonly Dictionary<int, int> sendingPmusByRate = [];
    private readonly List<(DateTimeOffset Stamp, ConfigurationChange Change)> changes = [];
    private TimeSpan? firstArrival;
    private TimeSpan lastCount;
    private DateTimeOffset? passed;

    /// <summary>The frames a second of all the streams so far.</summary>
    public double TotalRate { get; private set; }

    public void Add(Arrival arrival, TimeSpan now)
    {
        var stream = arrival.Frame.Stream;
        if (!senders.TryGetValue(stream.Key, out var sender))
        {
            senders[stream.Key] = sender = new Sender(stream);
            TotalRate += stream.FramesPerSecond;
        }

        if (arrival.Change is not null && changes.Count < MostWaitingFrames)
        {
            changes.Add((stream.InstantOf(arrival.Frame.Time) ?? arrival.Frame.Time, arrival.Change));
        }

        firstArrival ??= now;
        (sender.Stream, sender.LastHeard) = (stream, now);
        if (!sender.IsSending)
        {
            Recount(now);
        }

        Admit(sender, arrival);
    }

    /// <summary>The instants that are ready, in order.</summary>
    public List<AlignedFrame> Take(TimeSpan now)
    {
        if (now - lastCount >= RecountEvery)
        {
            Recount(now);
            DiscardEarly(now);
        }

        // Until the first wait has passed, it is not known how many streams there are.
        List<AlignedFrame> ready = [];
        if (now - firstArrival >= wait)
        {
            while (FirstReady(now) is { } time)
            {
                PassUpTo(time, ready);
            }
        }

        return ready;
    }

    /// <summary>What is left when the sources have ended.</summary>
    public List<AlignedFrame> Finish()
    {
        foreach (var sender in senders.Values.Where(sender => sender.Jumped is not null))
        {
            if (IsWithin(sender.Jumped!.Frame.Time - sender.LastStamp, Far))
            {
                Place(sender, sender.Jumped);
            }
            else
            {
                sender.Jumped.Source.FarFrames++;
            }
        }

        List<AlignedFrame> ready = [];
        while (slots.Count > 0)
        {
            var (time, slot) = slots.First();
            if (passed is null || IsWithin(time - passed, Far) || 2 * slot.Pmus > ExpectedPmus(time))
            {
                PassUpTo(time, ready);
            }
            else
            {
                Discard(time);
            }
        }

        return ready;
    }

    private static bool IsWithin(TimeSpan? step, TimeSpan most) => step > TimeSpan.Zero && step <= most;

    /// <summary>A stamp that jumps from its stream's last is believed once the next follows it.</summary>
    private void Admit(Sender sender, Arrival arrival)
    {
        var (stamp, longestStep) = (arrival.Frame.Time, 3.5 * arrival.Frame.Stream.Interval);
        var step = stamp - sender.LastStamp;
        var jumped = sender.Jumped;
        sender.Jumped = null;
        var follows = step is null || (step >= -Late && step <= longestStep);
        if (jumped is not null && !follows && IsWithin(stamp - jumped.Frame.Time, Late + longestStep))
        {
            sender.LastStamp = stamp;
            Place(sender, jumped);
            Place(sender, arrival);
            return;
        }

        jumped?.Source.FarFrames += 1;
        if (!follows)
        {
            sender.Jumped = arrival;
        }
        else if (step == TimeSpan.Zero)
        {
            arrival.Source.RepeatedFrames++;
            var isCopy = sender.LastPlaced?.Phasors.AsSpan().SequenceEqual(arrival.Frame.Phasors) == true;
            arrival.Source.CopiedFrames += isCopy && ++sender.Copies <= MostCopies ? 1 : 0;
        }
        else
        {
            sender.LastStamp = step < TimeSpan.Zero ? sender.LastStamp : stamp;
            Place(sender, arrival);
        }
    }

    private void Place(Sender sender, Arrival arrival)
    {
        var frame = arrival.Frame;
        sender.LastPlaced = frame;
        sender.Copies = 0;
        var time = frame.Stream.InstantOf(frame.Time) ?? frame.Time;
        if (time <= passed && passed - time <= Late)
        {
            arrival.Source.LateFrames++;
            return;
        }

        if (sender.Waiting >= Math.Min(MostWaitingFrames, 4 + (Far + wait) / frame.Stream.Interval))
        {
            DropFarthest(sender);
        }

        if (!slots.TryGetValue(time, out var slot))
        {
            slots[time] = slot = new Slot(sender.LastHeard, arrival.IsFromTheFuture);
        }

        if (!slot.Parts.TryAdd(sender, arrival))
        {
            arrival.Source.RepeatedFrames++;
            return;
        }

        slot.Pmus += frame.Stream.Pmus.Length;
        sender.Waiting++;
    }

    private void DropFarthest(Sender sender)
    {
        var (time, slot) = slots.Where(entry => entry.Value.Parts.ContainsKey(sender)).MaxBy(entry => (entry.Key - passed)?.Duration());
        slot.Parts.Remove(sender, out var dropped);
        slot.Pmus -= dropped!.Frame.Stream.Pmus.Length;
        dropped.Source.FarFrames++;
        sender.Waiting--;
        if (slot.Parts.Count == 0)
        {
            slots.Remove(time);
        }
    }

    /// <summary>
    /// A stream whose clock runs ahead stamps the present with a later time. Kept until then, its phasors would be held against those
    /// of another moment. A small lead could also be the others' delay, unless this machine's clock says that it is not.
    /// </summary>
    private void DiscardEarly(TimeSpan now)
    {
        var early = slots.Where(entry =>
            entry.Value.Since is null && now - entry.Value.Opened > wait + (entry.Value.IsEarly ? Early : Far)
        );
        early.Select(entry => entry.Key).ToList().ForEach(Discard);
    }

    /// <summary>A stream that has been silent for longer than the wait is not waited for.</summary>
    private void Recount(TimeSpan now)
    {
        lastCount = now;
        sendingPmusByRate.Clear();
        foreach (var sender in senders.Values)
        {
            sender.IsSending = now - sender.LastHeard <= wait + 1.5 * sender.Stream.Interval;
            var rate = sender.Stream.DataRate;
            sendingPmusByRate[rate] = sendingPmusByRate.GetValueOrDefault(rate) + (sender.IsSending ? sender.Stream.Pmus.Length : 0);
        }
    }

    /// <summary>The PMUs that are sending at a rate with this instant, or all of them for a stamp that is of no rate.</summary>
    private int ExpectedPmus(DateTimeOffset time)
    {
        var (due, all) = (0, 0);
        foreach (var (rate, pmus) in sendingPmusByRate)
        {
            var isDue = StreamConfiguration.NearestInstant(time, rate) == time && (rate > 0 || time.ToUnixTimeSeconds() % rate == 0);
            (due, all) = (due + (isDue ? pmus : 0), all + pmus);
        }

        return due > 0 ? due : all;
    }

    private DateTimeOffset? FirstReady(TimeSpan now)
    {
        var sending = sendingPmusByRate.Values.Sum();
        foreach (var (time, slot) in slots)
        {
            var expected = ExpectedPmus(time);
            if (!HasMajority(time, slot, expected, sending))
            {
                continue;
            }

            slot.Since ??= now;
            if (slot.Pmus >= expected || now - slot.Since >= wait)
            {
                return time;
            }
        }

        return null;
    }

    /// <summary>Half of the PMUs will do, but it takes more than half to make time jump.</summary>
    private bool HasMajority(DateTimeOffset time, Slot slot, int expected, int sending)
    {
        if (passed is not null && !IsWithin(time - passed, Far))
        {
            return 2 * slot.Pmus > sending;
        }

        // An instant of a minority's rate must not run ahead of the majority's.
        var isNext = passed is not null && time - passed <= wait && time == slots.Keys.First();
        return 2 * slot.Pmus >= (isNext ? expected : sending);
    }

    /// <summary>Passes on an instant, after the earlier ones that lead up to it.</summary>
    private void PassUpTo(DateTimeOffset last, List<AlignedFrame> ready)
    {
        foreach (var time in slots.Keys.TakeWhile(time => time <= last).ToList())
        {
            var isInOrder = passed is null || time > passed || last < passed;
            var leadsUp = IsWithin(time - passed, Far) || (last - time <= Far && isInOrder);
            if (time != last && !leadsUp)
            {
                Discard(time);
                continue;
            }

            ready.Add(new AlignedFrame(time, [.. Remove(time).Select(arrival => arrival.Frame)]) { Changes = TakeChanges(time) });
        }

        passed = last;
    }

    /// <summary>A change goes with the instant of its first frame, or with the next if that frame has been lost.</summary>
    private ImmutableArray<ConfigurationChange> TakeChanges(DateTimeOffset time)
    {
        var due = changes.FindAll(change => change.Stamp <= time || !slots.ContainsKey(change.Stamp));
        changes.RemoveAll(due.Contains);
        return [.. due.Select(change => change.Change)];
    }

    private void Discard(DateTimeOffset time)
    {
        foreach (var arrival in Remove(time))
        {
            arrival.Source.FarFrames++;
        }
    }

    private Dictionary<Sender, Arrival>.ValueCollection Remove(DateTimeOffset time)
    {
        var parts = slots[time].Parts;
        slots.Remove(time);
        foreach (var sender in parts.Keys)
        {
            sender.Waiting--;
        }

        return parts.Values;
    }

    private sealed class Sender(StreamConfiguration stream)
    {
        public StreamConfiguration Stream { get; set; } = stream;

        public TimeSpan LastHeard { get; set; }

        public bool IsSending { get; set; }

        public DateTimeOffset? LastStamp { get; set; }

        public DataFrame? LastPlaced { get; set; }

        /// <summary>How many times that frame has come again.</summary>
        public int Copies { get; set; }

        /// <summary>A frame whose stamp jumped, held until the next shows whether to believe it.</summary>
        public Arrival? Jumped { get; set; }

        public int Waiting { get; set; }
    }

    private sealed class Slot(TimeSpan opened, bool isEarly)
    {
        public TimeSpan Opened => opened;

        /// <summary>Whether its first frame came before its own stamp.</summary>
        public bool IsEarly => isEarly;

        public Dictionary<Sender, Arrival> Parts { get; } = [];

        public int Pmus { get; set; }

        /// <summary>When it had half of the PMUs.</summary>
        public TimeSpan? Since { get; set; }
    }
}
