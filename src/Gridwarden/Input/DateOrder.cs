namespace Gridwarden.Input;

/// <summary>Which comes first in a date such as 01/02/2024.</summary>
public enum DateOrder
{
    /// <summary>1 February.</summary>
    DayFirst,

    /// <summary>2 January.</summary>
    MonthFirst,
}
