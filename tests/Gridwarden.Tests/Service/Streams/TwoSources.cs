using System.Threading.Channels;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>
/// Two concentrators that share a simulator's PMUs. The grid goes on while one is down, so that it comes back at the present.
/// </summary>
internal sealed class TwoSources : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly Task measuring;

    /// <param name="simulator">It has one stream.</param>
    /// <param name="inFirst">How many of its PMUs the first source has.</param>
    public TwoSources(StreamSimulator simulator, int inFirst)
    {
        var whole = simulator.Streams.Single();
        Sources = [new(whole, ..inFirst, 0), new(whole, inFirst.., 1)];
        measuring = Task.Factory.StartNew(() => Measure(simulator), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Array.ForEach(Sources, source => source.Start());
    }

    public Source[] Sources { get; }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Sources.Select(source => source.DisposeAsync().AsTask()));
        await stop.CancelAsync();
        await measuring.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        stop.Dispose();
    }

    private void Measure(StreamSimulator simulator)
    {
        foreach (var (frame, _) in new Playback().Paced(simulator.Frames(), _ => { }, stop.Token))
        {
            Array.ForEach(Sources, source => source.Send(frame.Parts[0]));
        }
    }

    internal sealed class Source(StreamConfiguration whole, Range blocks, int index) : IAsyncDisposable
    {
        private readonly Concentrator concentrator = new();
        private readonly StreamConfiguration own = new(whole.Id + index, whole.DataRate, whole.Pmus[blocks]);
        private readonly Channel<AlignedFrame> latest = Channel.CreateBounded<AlignedFrame>(
            new BoundedChannelOptions(5) { FullMode = BoundedChannelFullMode.DropOldest }
        );

        public string Address => concentrator.AddressOf(own.Id);

        public IEnumerable<int> Pmus => own.Pmus.Select(pmu => pmu.Id);

        public bool IsUp { get; private set; }

        /// <summary>How far ahead its stamps are.</summary>
        public int ClockErrorSeconds { get; set; }

        public bool IsSound => IsUp && ClockErrorSeconds == 0;

        public void Start()
        {
            concentrator.Start(Frames(), double.PositiveInfinity);
            IsUp = true;
        }

        public ValueTask DisposeAsync()
        {
            IsUp = false;
            return concentrator.DisposeAsync();
        }

        public void Send(DataFrame all)
        {
            var part = new DataFrame(own, all.Time.AddSeconds(ClockErrorSeconds));
            all.Status[blocks].CopyTo(part.Status, 0);
            all.Frequency[blocks].CopyTo(part.Frequency, 0);
            all.Phasors.AsSpan(whole.FirstPhasor[blocks.Start.Value], part.Phasors.Length).CopyTo(part.Phasors);
            latest.Writer.TryWrite(new(part.Time, [part]));
        }

        private IEnumerable<AlignedFrame> Frames() => latest.Reader.ReadAllAsync().ToBlockingEnumerable();
    }
}
