namespace Gridwarden.Service.Incidents;

/// <summary>One attempt to change the incidents: read the state, work out the advice, and store both.</summary>
internal sealed class Turn(Advisor advisor, Lock storing, CancellationToken overtaken)
{
    public Advisor Advisor => advisor;

    /// <exception cref="OperationCanceledException">Another change has been stored since this one read the state.</exception>
    public T Store<T>(Func<T> write)
    {
        lock (storing)
        {
            overtaken.ThrowIfCancellationRequested();
            return write();
        }
    }
}

/// <summary>
/// Orders the changes to the incidents. They take turns, and search for their advice outside the lock under which it is stored.
/// A lie in the PMUs' data does not queue: it stops the search that is running, and that change starts again after it.
/// </summary>
internal sealed class ChangeQueue(SiteSettings settings)
{
    /// <summary>A run of lies must not hold off an operator for good. After this many, their change is hurried through too.</summary>
    private const int MostTimesOvertaken = 2;

    private readonly Lock queue = new();
    private readonly Lock storing = new();
    private CancellationTokenSource? running;

    /// <summary>Whether this thread holds the lock under which changes are stored, so that even a lie waits.</summary>
    public bool IsHoldingAll => storing.IsHeldByCurrentThread;

    /// <param name="change">It may be run more than once, so it must change nothing but through its turn.</param>
    public T InTurn<T>(Func<Turn, T> change)
    {
        lock (queue)
        {
            for (var attempt = 0; attempt < MostTimesOvertaken && !IsHoldingAll; attempt++)
            {
                using var overtaken = new CancellationTokenSource();
                SetRunning(overtaken);
                try
                {
                    return change(new(new(settings, isHurried: false, overtaken.Token), storing, overtaken.Token));
                }
                catch (OperationCanceledException) when (overtaken.IsCancellationRequested)
                {
                    // What it worked out is for a state that has gone.
                }
                finally
                {
                    SetRunning(null);
                }
            }

            return AtOnce(change);
        }
    }

    /// <summary>Goes before all that waits or searches, with a short search of its own.</summary>
    public T AtOnce<T>(Func<Turn, T> change)
    {
        lock (storing)
        {
            running?.Cancel();
            return change(new(new(settings, isHurried: true), storing, CancellationToken.None));
        }
    }

    /// <summary>Waits its turn, and then lets nothing overtake it.</summary>
    public T Alone<T>(Func<T> change)
    {
        lock (queue)
        {
            return AtOnce(_ => change());
        }
    }

    private void SetRunning(CancellationTokenSource? attempt)
    {
        lock (storing)
        {
            running = attempt;
        }
    }
}
