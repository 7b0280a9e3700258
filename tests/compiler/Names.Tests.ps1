BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"

    # The compiler fails on each condition that does not hold.
    function Assert-Compiled([string] $Compiler, [string] $Source, [string[]] $Condition, [string[]] $Option) {
        Set-Content "$TestDrive/all.c" (@($Source) + $Condition.ForEach{ "_Static_assert($_, `"$_`");" })
        Invoke-Native $Compiler -fsyntax-only -w @Option "$TestDrive/all.c"
    }
}

Describe 'Plain data of C++' {
    It 'has the sizes and offsets that avr-g++ gives it' {
        $source = Get-Content -Raw "$PSScriptRoot/scopes.hpp"
        $names = [regex]::Matches($source, '// (\S+)\n').ForEach{ $_.Groups[1].Value }
        $names.Count | Should -BeGreaterThan 10
        $conditions = foreach ($name in $names) {
            $layout = New-LpcLayout $source $name -Target Avr -ShortEnums -ErrorAction Stop -WarningAction Stop
            "sizeof($name) == $($layout.Size)"
            $layout.Fields.ForEach{ "__builtin_offsetof($name, $($_.Name)) == $($_.Offset)" }
        }
        Assert-Compiled avr-g++ $source $conditions '-std=c++14', '-fshort-enums', '-D_Static_assert=static_assert'
    }
}

Describe 'stdint.h' {
    # Debian's gcc for ARM is for Linux, so it is told the one type in which arm-none-eabi-gcc differs.
    It 'has the values and the types of <Compiler>' -ForEach @(
        @{ Target = 'Avr'; Compiler = 'avr-gcc'; Flags = @() }
        @{
            Target = 'Arm'; Compiler = 'arm-linux-gnueabi-gcc'
            Flags = '-D__INT_FAST8_TYPE__=int', '-D__UINT_FAST8_TYPE__=unsigned', '-D__INT_FAST8_MAX__=__INT_MAX__',
                '-D__UINT_FAST8_MAX__=__UINT32_MAX__'
        }
    ) {
        $stems = @(foreach ($bits in 8, 16, 32, 64) { "INT$bits", "INT_LEAST$bits", "INT_FAST$bits" }) + 'INTPTR', 'INTMAX'
        $limits = $stems.ForEach{ "${_}_MIN", "${_}_MAX", "U${_}_MAX" } + 'SIZE_MAX' +
            ('PTRDIFF', 'WCHAR', 'WINT', 'SIG_ATOMIC').ForEach{ "${_}_MIN", "${_}_MAX" } +
            (8, 16, 32, 64, 'MAX').ForEach{ "INT${_}_C(1)", "UINT${_}_C(1)" }
        $expressions = $limits.ForEach{ $_, "sizeof($_)", "($_) * 0 - 1 < 0" } +
            $stems.ToLowerInvariant().ForEach{ "sizeof(${_}_t)", "sizeof(u${_}_t)" }
        $macros = foreach ($index in 0..($expressions.Count - 1)) { "#define E$index ($($expressions[$index]))" }
        $constants = (New-LpcProtocol "#include <stdint.h>`n$($macros -join "`n")" -Header 'char a;' -Target $Target).Constants
        $conditions = foreach ($index in 0..($expressions.Count - 1)) { "($($expressions[$index])) == $($constants["E$index"])ULL" }
        Assert-Compiled $Compiler '#include <stdint.h>' $conditions (@('-ffreestanding') + $Flags)
    }
}
