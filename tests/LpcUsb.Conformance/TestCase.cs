using System.Reflection;

namespace LpcUsb.Conformance;

/// <summary>A fact, or one row of a theory, for a rig in which xunit's runner cannot run.</summary>
internal sealed class TestCase(Type suite, MethodInfo method, object[] arguments)
{
    public string Name => arguments.Length == 0 ? method.Name : $"{method.Name}({string.Join(", ", arguments)})";

    public static IEnumerable<TestCase> Of(Type suite) =>
        from method in suite.GetMethods()
        where method.IsDefined(typeof(FactAttribute), inherit: true)
        from row in RowsOf(method)
        select new TestCase(suite, method, row);

    /// <summary>Null if it passes, and otherwise its failure.</summary>
    public string Run()
    {
        try
        {
            using var test = (IDisposable)Activator.CreateInstance(suite, nonPublic: true);
            (method.Invoke(test, arguments) as Task)?.GetAwaiter().GetResult();
            return null;
        }
        catch (Exception failure)
        {
            return (failure is TargetInvocationException ? failure.InnerException : failure).ToString();
        }
    }

    private static IEnumerable<object[]> RowsOf(MethodInfo method) =>
        method.GetCustomAttributes<InlineDataAttribute>().SelectMany(data => data.GetData(method)).DefaultIfEmpty([]);
}
