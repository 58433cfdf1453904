namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Writes the seconds around some moments of a feed to files, once the seconds after each have come.</summary>
internal sealed class EventClips
{
    private static readonly TimeSpan Around = TimeSpan.FromSeconds(3);

    private readonly FrameRecorder recorder = new(3 * Around);
    private readonly List<(string Path, DateTimeOffset Moment)> waiting = [];

    public void Keep(string path, DateTimeOffset moment) => waiting.Add((path, moment));

    public void Add(AlignedFrame frame)
    {
        // A jump in time would empty the recorder.
        Write(clip => (frame.Time - clip).Duration() > Around);
        recorder.Add(frame);
    }

    public void Finish() => Write(_ => true);

    private void Write(Func<DateTimeOffset, bool> isDue)
    {
        foreach (var (path, moment) in waiting.Where(clip => isDue(clip.Moment)))
        {
            OutputFile.WriteBytes(path, file => recorder.Write(file, moment - Around, moment + Around));
        }

        waiting.RemoveAll(clip => isDue(clip.Moment));
    }
}
