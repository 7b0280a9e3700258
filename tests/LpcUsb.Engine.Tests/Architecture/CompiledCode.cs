using System.Reflection;
using System.Reflection.Emit;

namespace LpcUsb.Tests.Architecture;

/// <summary>Finds what a compiled type refers to, in its signatures and in the code of its methods.</summary>
internal static class CompiledCode
{
    public const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private static readonly Dictionary<short, OpCode> OpCodesByValue =
        typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)).ToDictionary(code => code.Value);

    /// <summary>The types, fields and methods that the type's own code names.</summary>
    public static IEnumerable<MemberInfo> MembersUsedBy(Type type) =>
        MethodsOf(type).SelectMany(method => OrNone(() => MembersIn(method).ToList()));

    public static IEnumerable<Type> TypesUsedBy(Type type)
    {
        var members = MembersUsedBy(type).Concat(type.GetFields(Declared)).Concat(MethodsOf(type));
        return members.SelectMany(member => OrNone(() => TypesIn(member)))
            .Concat(type.GetInterfaces()).Append(type.BaseType).SelectMany(Unwrap).Distinct();
    }

    /// <summary>Only PowerShell has the CIM client's assembly, so the few members that name its types cannot be looked into.</summary>
    public static IEnumerable<T> OrNone<T>(Func<IEnumerable<T>> find)
    {
        try
        {
            return find();
        }
        catch (FileNotFoundException missing)
            when (missing.FileName.StartsWith("Microsoft.Management.Infrastructure", StringComparison.Ordinal))
        {
            return [];
        }
    }

    private static IEnumerable<MethodBase> MethodsOf(Type type) => type.GetMembers(Declared).OfType<MethodBase>();

    private static IEnumerable<Type> TypesIn(MemberInfo member) => member switch
    {
        Type type => [type],
        FieldInfo field => [field.DeclaringType, field.FieldType],
        MethodInfo method => [method.DeclaringType, method.ReturnType, .. method.GetGenericArguments(), .. ParametersOf(method)],
        MethodBase constructor => [constructor.DeclaringType, .. ParametersOf(constructor)],
        _ => [],
    };

    private static IEnumerable<Type> ParametersOf(MethodBase method) => method.GetParameters().Select(parameter => parameter.ParameterType);

    private static IEnumerable<Type> Unwrap(Type type) => type switch
    {
        null or { IsGenericParameter: true } => [],
        { HasElementType: true } => Unwrap(type.GetElementType()),
        _ => type.GenericTypeArguments.SelectMany(Unwrap).Append(type),
    };

    private static IEnumerable<MemberInfo> MembersIn(MethodBase method)
    {
        const byte twoBytePrefix = 0xFE;
        var code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        var methodArguments = method.IsGenericMethod ? method.GetGenericArguments() : null;
        for (var at = 0; at < code.Length;)
        {
            var operation = OpCodesByValue[code[at] == twoBytePrefix ? (short)((code[at] << 8) | code[at + 1]) : code[at]];
            at += operation.Size;
            if (operation.OperandType
                is OperandType.InlineField or OperandType.InlineMethod or OperandType.InlineTok or OperandType.InlineType)
            {
                yield return method.Module.ResolveMember(
                    BitConverter.ToInt32(code, at), method.DeclaringType.GetGenericArguments(), methodArguments);
            }

            at += OperandSize(operation.OperandType, code, at);
        }
    }

    private static int OperandSize(OperandType type, byte[] code, int at) => type switch
    {
        OperandType.InlineNone => 0,
        OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
        OperandType.InlineVar => 2,
        OperandType.InlineI8 or OperandType.InlineR => 8,
        OperandType.InlineSwitch => 4 + (4 * BitConverter.ToInt32(code, at)),
        _ => 4,
    };
}
