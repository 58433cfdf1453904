namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>
/// The time from an edge of STAT bit 10 until the next configuration. Frames in it may still have their old size, with other PMUs,
/// channels or scales in it, so they are not used unless that configuration shows that nothing moved.
/// </summary>
/// <param name="blocks">How many PMUs the stream has.</param>
/// <param name="wholeStreamUntil">Until this stamp it also covers the PMUs whose own bit has not changed.</param>
internal sealed class AnnouncedChange(int blocks, DateTimeOffset wholeStreamUntil)
{
    private readonly bool[] announcing = new bool[blocks];
    private volatile bool isGroundless;

    public bool IsOpen { get; private set; } = true;

    public void Add(int block) => announcing[block] = true;

    public bool Covers(int block, DateTimeOffset stamp) => !isGroundless && (announcing[block] || stamp < wholeStreamUntil);

    public void Close(bool hasMoved)
    {
        isGroundless = !hasMoved;
        IsOpen = false;
    }
}
