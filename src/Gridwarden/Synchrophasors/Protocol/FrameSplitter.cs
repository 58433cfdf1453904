namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>
/// Cuts a stream of bytes into C37.118 frames whose checksums hold. After damage it looks for the next sync byte. It keeps at
/// most one unfinished frame.
/// </summary>
internal sealed class FrameSplitter
{
    // Sync, type, size and IDCODE: the same in every data frame of a stream.
    private const int SignatureBytes = 6;

    // Bytes made to look like the starts of long frames would otherwise cost a checksum of 64 kB each.
    private const int MostBytesCheckedInVain = 16 * Frame.MostBytes;

    private byte[] unfinished = [];
    private byte[]? signature;
    private bool isLost;

    public long GoodFrames { get; private set; }

    /// <summary>Damaged or cut frames. A run of bytes that holds no frame counts once.</summary>
    public long BadFrames { get; private set; }

    public List<byte[]> Add(ReadOnlySpan<byte> bytes) => Cut(unfinished.Length == 0 ? bytes : [.. unfinished, .. bytes], isLast: false);

    /// <summary>For the end of a datagram or a connection, or a hole in a capture: no frame reaches across it.</summary>
    public List<byte[]> AddLast(ReadOnlySpan<byte> bytes)
    {
        var frames = Cut([.. unfinished, .. bytes], isLast: true);
        isLost = false;
        return frames;
    }

    private List<byte[]> Cut(ReadOnlySpan<byte> rest, bool isLast)
    {
        List<byte[]> frames = [];
        var checkedInVain = 0;
        while (!rest.IsEmpty)
        {
            var size = rest.Length < 4 ? Frame.LeastBytes : Frame.ClaimedSize(rest);
            if (size > rest.Length && !isLast && !IsOvertaken(rest))
            {
                break;
            }

            if (size <= rest.Length && Frame.Checksum(rest[..size.Value]) == 0)
            {
                frames.Add(Accept(rest[..size.Value]));
                rest = rest[size.Value..];
                continue;
            }

            BadFrames += !isLost || IsFamiliar(rest) ? 1 : 0;
            isLost = true;
            checkedInVain += size <= rest.Length ? size.Value : 0;
            var next = checkedInVain > MostBytesCheckedInVain ? -1 : rest[1..].IndexOf(Frame.Sync);
            rest = next < 0 ? [] : rest[(next + 1)..];
        }

        unfinished = rest.ToArray();
        return frames;
    }

    private byte[] Accept(ReadOnlySpan<byte> frame)
    {
        GoodFrames++;
        isLost = false;
        if (FrameHeader.Of(frame).Type == FrameType.Data && !IsFamiliar(frame))
        {
            signature = frame[..SignatureBytes].ToArray();
        }

        return frame.ToArray();
    }

    private bool IsFamiliar(ReadOnlySpan<byte> start) => signature is not null && start.StartsWith(signature);

    /// <summary>
    /// A damaged size can claim 64 kB, which a single PMU takes most of a minute to send. A good frame inside gives it away.
    /// </summary>
    private bool IsOvertaken(ReadOnlySpan<byte> start)
    {
        if (signature is null || IsFamiliar(start))
        {
            return false;
        }

        var last = start.LastIndexOf(signature);
        var previous = last > 0 ? start[..last].LastIndexOf(signature) : -1;
        return (last > 0 && IsWhole(start[last..])) || (previous > 0 && IsWhole(start[previous..]));

        static bool IsWhole(ReadOnlySpan<byte> bytes) =>
            Frame.ClaimedSize(bytes) is { } size && size <= bytes.Length && Frame.Checksum(bytes[..size]) == 0;
    }
}
