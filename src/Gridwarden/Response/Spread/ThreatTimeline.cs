namespace Gridwarden.Response.Spread;

/// <summary>The largest threat over time: with no response, with only the compromised PMUs gone, and with a response.</summary>
/// <param name="waves">The PMUs that are found compromised at each step that has any.</param>
/// <param name="suspects">The others that are connected.</param>
/// <param name="chosen">Those that the response disconnects.</param>
/// <param name="settings">The length of a step, and the delay.</param>
internal sealed class ThreatTimeline(List<(int Step, int[] Pmus)> waves, int[] suspects, int[] chosen, ResponseSettings settings)
{
    private const int MostPoints = 200;

    /// <param name="newSpread">Gives the network as the attack finds it, for so many steps.</param>
    /// <param name="limit">When to give up, with no points.</param>
    public ImmutableArray<ThreatPoint> Follow(Func<int, ThreatSpread> newSpread, SoftDeadline limit)
    {
        var decided = waves[^1].Step + 1 + settings.DelaySteps;
        var last = Math.Max(10, 2 * (decided + 1));
        int[] kept = [.. suspects.Except(chosen)];
        var (unanswered, minimal, answered) = (newSpread(last), newSpread(last), newSpread(last));

        List<ThreatPoint> points = [];
        for (var step = 0; step <= last; step++)
        {
            if (limit.HasPassed)
            {
                return [];
            }

            if (step % (last / MostPoints + 1) == 0 || step == decided + 1)
            {
                var seconds = Math.Round(step * settings.StepSeconds, 9);
                var left = Largest(answered, step > decided ? kept : suspects);
                points.Add(new(seconds, Largest(unanswered, suspects), Largest(minimal, suspects), left));
            }

            int[] arriving = [.. waves.Where(wave => wave.Step == step).SelectMany(wave => wave.Pmus)];
            answered.Disconnect(step == decided ? chosen : []);
            Advance(unanswered, arriving, leaving: []);
            Advance(minimal, arriving, leaving: arriving);
            Advance(answered, arriving, leaving: arriving);
        }

        return [.. points];
    }

    private static double Largest(ThreatSpread spread, int[] among) => among.Select(spread.ThreatOf).Append(0).Max();

    private static void Advance(ThreatSpread spread, int[] arriving, int[] leaving)
    {
        spread.Compromise(arriving);
        spread.Advance();
        spread.Disconnect(leaving);
    }
}
