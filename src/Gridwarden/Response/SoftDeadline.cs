namespace Gridwarden.Response;

/// <summary>
/// A deadline for work that even a hurried answer needs, such as following the spread. That work gets half a second however late
/// it starts, which is nearly always enough.
/// </summary>
internal readonly struct SoftDeadline(Deadline deadline)
{
    private readonly Deadline least = new(TimeSpan.FromSeconds(0.5), CancellationToken.None);

    public bool HasPassed => deadline.HasPassed && least.HasPassed;
}
