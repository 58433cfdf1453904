using System.Numerics;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>What a draft of the channels table says of one phasor.</summary>
/// <param name="Phase">"A", "B", "C", or empty.</param>
/// <param name="IsUsed">False for one that another channel makes needless, and for a negative or zero sequence.</param>
/// <param name="Note">For whoever fills in the table.</param>
internal sealed record PhasorRole(string Phase = "", bool IsUsed = true, string Note = "");

/// <summary>Tells which of a PMU's phasors are phases and which are sequences, from its configuration and one frame's values.</summary>
internal sealed class PhaseRecognition
{
    // A device works out its own positive sequence from the same samples, so the two agree to within the standard's 1% error.
    private const double SameSequence = 0.01;

    // The negative and zero sequences of a sound supply are a few per cent of the positive.
    private const double MinorSequence = 0.2;

    private static readonly string[] PositiveMarks = ["1", "P", "+", "POS"];
    private static readonly string[] OtherMarks = ["0", "2", "-", "N", "Z", "NEG"];
    private static readonly PhasorRole NotPositive = new(IsUsed: false, Note: "not a positive sequence");

    private readonly ImmutableArray<PhasorChannel> phasors;
    private readonly Complex[] values;
    private readonly PhasorRole?[] roles;
    private readonly List<NamedTriple> triples = [];

    private PhaseRecognition(PmuConfiguration pmu, Complex[]? values)
    {
        phasors = pmu.Phasors;
        this.values = values ?? [.. phasors.Select(_ => DataFrameCodec.NoPhasor)];
        roles = new PhasorRole?[phasors.Length];
    }

    /// <summary>One for each phasor.</summary>
    /// <param name="pmu">Its names, and CFG-3's types.</param>
    /// <param name="values">Its phasors in a sound frame, if there was one.</param>
    public static PhasorRole[] Of(PmuConfiguration pmu, Complex[]? values)
    {
        var found = new PhaseRecognition(pmu, values);
        found.FindTriples();
        found.PreferOwnSequences();
        found.LeaveOutOtherSequences();
        return Array.ConvertAll(found.roles, role => role ?? new());
    }

    private ThreePhases ValuesOf(NamedTriple triple) =>
        new(values[triple.Members[0]], values[triple.Members[1]], values[triple.Members[2]]);

    private bool IsFree(NamedTriple triple) => triple.Members.All(member => roles[member] is null);

    private bool IsOfOneKind(NamedTriple triple) => triple.Members.DistinctBy(member => phasors[member].Kind).Count() == 1;

    private void FindTriples()
    {
        var named = PhaseNames.Triples([.. phasors.Select(phasor => phasor.Name)]).Where(IsOfOneKind).ToList();
        Take(named.Where(triple => ValuesOf(triple).IsSymmetrical));

        // An open line's currents have no angles, and a miswired set has wrong ones. A PMU names all of its phases in one way.
        var confirmed = triples.Select(triple => triple.Marks).ToHashSet();
        Take(named.Where(triple => confirmed.Contains(triple.Marks) && IsNamedLikePhases(triple)));
        Take(Declared());
        foreach (var member in named.Where(triple => !triple.IsNumbered && IsFree(triple)).SelectMany(triple => triple.Members).ToList())
        {
            roles[member] = new(Note: "named like a phase, but the data does not show three that are 120 degrees apart");
        }
    }

    private static bool IsNamedLikePhases(NamedTriple triple) =>
        !triple.IsNumbered || triple.Pattern.Contains("L\n", StringComparison.Ordinal);

    /// <summary>The phases that CFG-3 gives. The first A goes with the first B and C of its kind, and so on.</summary>
    private IEnumerable<NamedTriple> Declared()
    {
        var free = Enumerable.Range(0, phasors.Length)
            .Where(at => roles[at] is null)
            .ToLookup(at => (phasors[at].Kind, phasors[at].Component));
        return from kind in Enum.GetValues<PhasorKind>()
               from members in free[(kind, PhasorComponent.A)].Zip(free[(kind, PhasorComponent.B)], free[(kind, PhasorComponent.C)])
               select new NamedTriple([members.First, members.Second, members.Third], "ABC", "");
    }

    private void Take(IEnumerable<NamedTriple> candidates)
    {
        foreach (var triple in candidates.Where(IsFree))
        {
            var phases = ValuesOf(triple);
            var note = phases switch
            {
                { IsSymmetrical: false } => "the data does not confirm these phases: they are dead, unbalanced or miswired",
                _ when phases.Negative.Abs2() > phases.Positive.Abs2() => "in the order A, C, B: exchange B and C in 'phase'",
                _ => "",
            };
            triples.Add(triple);
            foreach (var (phase, member) in triple.Members.Index())
            {
                roles[member] = new("ABC"[phase..(phase + 1)], Note: note);
            }
        }
    }

    private IEnumerable<int> FreeBeside(NamedTriple triple) =>
        Enumerable.Range(0, phasors.Length).Where(at => roles[at] is null && phasors[at].Kind == phasors[triple.Members[0]].Kind);

    private bool IsNamed(int phasor, NamedTriple triple, string[] marks) =>
        triple.Pattern != "" && marks.Any(mark => phasors[phasor].Name.Equals(triple.NameWith(mark), StringComparison.OrdinalIgnoreCase));

    /// <summary>Parallel circuits carry nearly the same current, so names are tried for every triple before values are.</summary>
    private void PreferOwnSequences()
    {
        List<NamedTriple> unmatched = [];
        foreach (var triple in triples)
        {
            var named = FreeBeside(triple).Where(at => IsNamed(at, triple, PositiveMarks));
            if (!Prefer(triple, named.Where(at => !ValuesOf(triple).IsSymmetrical || Distance(at, triple) < MinorSequence)))
            {
                unmatched.Add(triple);
            }
        }

        foreach (var triple in unmatched)
        {
            Prefer(triple, FreeBeside(triple).Where(at => Distance(at, triple) < SameSequence).OrderBy(at => Distance(at, triple)));
        }
    }

    /// <summary>A device that is set for the order A, C, B calls the larger sequence positive.</summary>
    private double Distance(int phasor, NamedTriple triple)
    {
        var phases = ValuesOf(triple);
        var sequence = phases.Positive.Abs2() >= phases.Negative.Abs2() ? phases.Positive : phases.Negative;
        return (values[phasor] / sequence - 1).Magnitude;
    }

    private bool Prefer(NamedTriple triple, IEnumerable<int> sequences)
    {
        if (sequences.Take(1).ToList() is not [var own])
        {
            return false;
        }

        roles[own] = new();
        foreach (var member in triple.Members)
        {
            roles[member] = roles[member]! with { IsUsed = false, Note = $"not needed: {phasors[own].Name} is its positive sequence" };
        }

        return true;
    }

    private void LeaveOutOtherSequences()
    {
        // Some devices leave every type at 0, which is the code of a zero sequence.
        var hasTypes = phasors.Any(phasor => phasor.Component != PhasorComponent.Zero);
        var declared = Enumerable.Range(0, phasors.Length).Where(at => hasTypes && phasors[at].Component != PhasorComponent.Positive);
        var beside = triples.SelectMany(triple => FreeBeside(triple).Where(at => IsNamed(at, triple, OtherMarks) && IsMinor(at, triple)));
        var numbered = PhaseNames
            .Triples([.. phasors.Select(phasor => phasor.Name)], "120")
            .Where(set => IsOfOneKind(set) && set.Members[1..].All(at => IsMinor(at, set)))
            .SelectMany(set => set.Members[1..]);
        foreach (var at in declared.Concat(beside).Concat(numbered).ToList())
        {
            roles[at] ??= NotPositive;
        }
    }

    private bool IsMinor(int phasor, NamedTriple triple) => values[phasor].Magnitude <= MinorSequence * ValuesOf(triple).Largest;
}
