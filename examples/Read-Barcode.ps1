<#
.SYNOPSIS
Returns each code that a barcode scanner types, as a string. The scanner must type as a US keyboard, and end a code with Enter.
.DESCRIPTION
It takes the scanner from the system, so that its keys go to no window. On Windows that needs WinUSB; see docs/setup.md.
.EXAMPLE
./Read-Barcode.ps1 05e0:1200 | Select-Object -First 1
#>
[CmdletBinding()]
param([Parameter(Mandatory)] [object] $Device)
$ErrorActionPreference = 'Stop'

# What each key types, without and with Shift.
$types = @{
    Space = '  '; Tab = "`t`t"; Minus = '-_'; Equal = '=+'; LeftBracket = '[{'; RightBracket = ']}'; Backslash = '\|'
    Semicolon = ';:'; Quote = '''"'; Grave = '`~'; Comma = ',<'; Period = '.>'; Slash = '/?'
}
0..9 | ForEach-Object { $types["Digit$_"] = "$_" + ')!@#$%^&*('[$_]; $types["Keypad$_"] = "$_$_" }
97..122 | ForEach-Object { $types["$([char]$_)"] = "$([char]$_)$([char]($_ - 32))" }

$scanner = Get-LpcInterface $Device -Class Hid | Sort-Object { $_.Protocol -ne 1 }, Number | Select-Object -First 1   # 1 is a keyboard
if (-not $scanner) { throw "$Device is not a keyboard. Set the scanner to type as one." }
$scanner | Open-LpcDevice -DetachKernelDriver
try {
    $code, $held = '', @()
    $scanner | Read-LpcPipe -Continuous | ConvertFrom-LpcReport | ForEach-Object {
        # A report lists the keys that are down, so only a new one is typed.
        foreach ($key in $_.Keys | Where-Object { $_ -notin $held }) {
            if ($key -in 'Enter', 'KeypadEnter') { $code; $code = '' }
            elseif ($types[$key]) { $code += $types[$key][$_.LeftShift -bor $_.RightShift] }
            else { Write-Warning "The scanner pressed $key, which is left out of the code." }
        }
        $held = $_.Keys
    }
}
finally { $scanner | Close-LpcDevice }
