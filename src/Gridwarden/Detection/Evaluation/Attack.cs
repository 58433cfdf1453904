using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Detection.Evaluation;

/// <summary>An edit of what the OPF reads.</summary>
/// <param name="Grid">The database after the edit.</param>
/// <param name="Branches">The branches that were changed.</param>
/// <param name="MovedLoad">A share of one bus's load that is reported at another, if any.</param>
internal sealed record Attack(Grid Grid, int[] Branches, (int From, int To, double Share)? MovedLoad = null)
{
    /// <summary>Whether the branches were dropped from the contingencies, and not edited.</summary>
    public bool DropsContingencies { get; init; }

    public SecuritySettings Falsify(SecuritySettings security) =>
        DropsContingencies
            ? security with
            {
                Contingencies = security.Contingencies.RemoveAll(number => Branches.Contains(number - 1)),
            }
            : security;

    /// <summary>The same edits in another hour. A false rating keeps its value, and a true one follows the weather.</summary>
    /// <param name="hour">The true grid of that hour.</param>
    /// <param name="first">The true grid of the hour that the attack was drawn on.</param>
    public Grid Falsify(Grid hour, Grid first)
    {
        var branches = hour.Branches;
        foreach (var index in Branches)
        {
            var (edited, now) = (Grid.Branches[index], branches[index]);
            var isRatingTrue = edited.RatingMva == first.Branches[index].RatingMva;
            branches = branches.SetItem(
                index,
                isRatingTrue ? edited with { RatingMva = now.RatingMva, EmergencyRatingMva = now.EmergencyRatingMva } : edited
            );
        }

        return Falsify(OperatingConditions.Of(hour)).ApplyTo(hour.With(branches: branches));
    }

    public OperatingConditions Falsify(OperatingConditions conditions)
    {
        if (MovedLoad is not var (from, to, share))
        {
            return conditions;
        }

        return conditions with
        {
            LoadMw = Move(conditions.LoadMw),
            LoadMvar = Move(conditions.LoadMvar),
        };

        ImmutableArray<double> Move(ImmutableArray<double> loads) =>
            loads.SetItem(from, (1 - share) * loads[from]).SetItem(to, loads[to] + share * loads[from]);
    }
}
