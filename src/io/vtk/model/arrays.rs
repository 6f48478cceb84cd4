//! Arrays to and from vtkio's attributes.

use vtkio::model::{Attribute, DataArray, ElementType, IOBuffer};

use crate::io::values::Kind;
use crate::io::{Array, Parsed, Values, limits};

macro_rules! buffers {
    ($($theirs:ident $ours:ident),*) => {
        /// Bits stay packed in their bytes.
        pub(super) fn values(buffer: IOBuffer) -> Values<'static> {
            match buffer {
                $(IOBuffer::$theirs(numbers) => numbers.into(),)*
                IOBuffer::Bit(bytes) => bytes.into(),
            }
        }

        /// Bits become bytes, which all of vtkio's writers take.
        fn buffer(values: &Values) -> Option<IOBuffer> {
            match values {
                $(Values::$ours(numbers) => Some(IOBuffer::$theirs(numbers.to_vec())),)*
                Values::Bit(bits) => Some(IOBuffer::U8(bits.iter().map(|&bit| bit.into()).collect())),
                Values::String(_) => None,
            }
        }
    };
}

buffers!(U8 UInt8, I8 Int8, U16 UInt16, I16 Int16, U32 UInt32, I32 Int32, U64 UInt64, I64 Int64, F32 Float32, F64 Float64);

/// Arrays of so many tuples each. Colour tables are no data on the mesh, and are left out.
pub(super) fn import(attributes: Vec<Attribute>, tuples: usize) -> Parsed<Vec<Array<'static>>> {
    let mut arrays: Vec<Array> = Vec::new();
    for attribute in attributes {
        let DataArray { name, elem, data } = match attribute {
            Attribute::DataArray(array) => array,
            Attribute::Field { data_array, .. } => {
                for array in data_array {
                    arrays.push(checked(array.name, array.elem, array.data, tuples)?);
                }
                continue;
            }
        };
        let role = match elem {
            ElementType::LookupTable => continue,
            ElementType::Scalars { .. } | ElementType::ColorScalars(_) => Some("Scalars"),
            ElementType::Vectors => Some("Vectors"),
            ElementType::Normals => Some("Normals"),
            ElementType::TCoords(_) => Some("TCoords"),
            ElementType::Tensors => Some("Tensors"),
            ElementType::Generic(_) => None,
        };
        let mut array = checked(name, elem.num_comp(), data, tuples)?;
        array
            .roles
            .extend(role.filter(|role| arrays.iter().all(|other| !other.roles.contains(role))));
        arrays.push(array);
    }
    Ok(arrays)
}

fn checked(name: String, components: u32, data: IOBuffer, tuples: usize) -> Parsed<Array<'static>> {
    let fault = |cause| format!("the array {name:?} {cause}");
    let count = limits::value_count(tuples, components as usize).map_err(fault)?;
    let values = match data {
        IOBuffer::Bit(bytes) => Kind::Bit.decode_slice(&bytes, false)?,
        data => values(data),
    };
    Ok(Array::new(&name, components as usize, values.with_count(count).map_err(fault)?))
}

pub(super) fn export(array: &Array) -> Parsed<Attribute> {
    let (name, components) = (array.name.clone(), array.components as u32);
    let data = buffer(&array.values)
        .ok_or_else(|| format!("the array {name:?} holds strings, which vtkio cannot"))?;
    let elem = match (array.roles.first().copied(), components) {
        (Some("Scalars"), 1..=4) => {
            ElementType::Scalars { num_comp: components, lookup_table: None }
        }
        (Some("Vectors"), 3) => ElementType::Vectors,
        (Some("Normals"), 3) => ElementType::Normals,
        (Some("TCoords"), 1..=3) => ElementType::TCoords(components),
        (Some("Tensors"), 9) => ElementType::Tensors,
        _ => ElementType::Generic(components),
    };
    Ok(Attribute::DataArray(DataArray { name, elem, data }))
}
