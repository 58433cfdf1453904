namespace Gridwarden.Operations;

/// <summary>A generator as a two-state continuous-time Markov chain: Mousavian (2014), section 1.5.3, step 0.</summary>
/// <param name="Generator">Its position in the grid, from 1.</param>
/// <param name="MeanHoursToFailure">How long it runs, on average.</param>
/// <param name="MeanHoursToRepair">How long it stays down, on average.</param>
public sealed record Reliability(int Generator, double MeanHoursToFailure, double MeanHoursToRepair)
{
    /// <summary>The share of time that it is down.</summary>
    internal double Unavailability => MeanHoursToRepair / (MeanHoursToFailure + MeanHoursToRepair);

    /// <summary>
    /// Whether it is up in each hour. The first is drawn from the long-run distribution, and each later one from the
    /// chain's exact transition, in which the memory of the last state decays as exp(-(λ + μ) t).
    /// </summary>
    internal IEnumerable<bool> Sample(RandomStream random)
    {
        var memory = Math.Exp(-(1 / MeanHoursToFailure + 1 / MeanHoursToRepair));
        var isDown = random.Chance(Unavailability);
        while (true)
        {
            yield return !isDown;
            isDown = random.Chance(Unavailability * (1 - memory) + (isDown ? memory : 0));
        }
    }
}
