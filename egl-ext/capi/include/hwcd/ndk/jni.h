/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The types and tables of JNI 1.6 as Android has them, so that programs which name them compile. There is no
 * JVM behind them. The package "android" puts this folder on the include path. */

#if !defined(JNI_H_) && !defined(_JAVASOFT_JNI_H_)
#define JNI_H_

#include <stdarg.h>
#include <stdint.h>

#define JNIEXPORT __attribute__((visibility("default")))
#define JNIIMPORT
#define JNICALL

#define JNI_FALSE 0
#define JNI_TRUE 1
#define JNI_COMMIT 1
#define JNI_ABORT 2
#define JNI_OK 0
#define JNI_ERR (-1)
#define JNI_EDETACHED (-2)
#define JNI_EVERSION (-3)
#define JNI_ENOMEM (-4)
#define JNI_EEXIST (-5)
#define JNI_EINVAL (-6)
#define JNI_VERSION_1_1 0x10001
#define JNI_VERSION_1_2 0x10002
#define JNI_VERSION_1_4 0x10004
#define JNI_VERSION_1_6 0x10006

typedef uint8_t jboolean;
typedef int8_t jbyte;
typedef uint16_t jchar;
typedef int16_t jshort;
typedef int32_t jint, jsize;
typedef int64_t jlong;
typedef float jfloat;
typedef double jdouble;

#define HWCD_JNI_PRIMITIVES(X, F) \
    X(F, Boolean, jboolean) X(F, Byte, jbyte) X(F, Char, jchar) X(F, Short, jshort) X(F, Int, jint) \
    X(F, Long, jlong) X(F, Float, jfloat) X(F, Double, jdouble)

#ifdef __cplusplus
class _jobject {};
#define HWCD_JNI_CLASS(name, base) class _##name : public _##base {}; typedef _##name *name;
typedef _jobject *jobject;
typedef struct _JNIEnv JNIEnv;
typedef struct _JavaVM JavaVM;
#else
#define HWCD_JNI_CLASS(name, base) typedef jobject name;
typedef void *jobject;
typedef const struct JNINativeInterface *JNIEnv;
typedef const struct JNIInvokeInterface *JavaVM;
#endif

#define HWCD_JNI_ARRAY(F, Type, type) HWCD_JNI_CLASS(type##Array, jarray)
HWCD_JNI_CLASS(jclass, jobject)
HWCD_JNI_CLASS(jstring, jobject)
HWCD_JNI_CLASS(jthrowable, jobject)
HWCD_JNI_CLASS(jarray, jobject)
HWCD_JNI_CLASS(jobjectArray, jarray)
HWCD_JNI_PRIMITIVES(HWCD_JNI_ARRAY, )

typedef const struct JNINativeInterface *C_JNIEnv;
typedef jobject jweak;
typedef struct _jfieldID *jfieldID;
typedef struct _jmethodID *jmethodID;
typedef union jvalue { jboolean z; jbyte b; jchar c; jshort s; jint i; jlong j; jfloat f; jdouble d; jobject l; } jvalue;
typedef enum jobjectRefType { JNIInvalidRefType, JNILocalRefType, JNIGlobalRefType, JNIWeakGlobalRefType } jobjectRefType;
typedef struct { const char *name, *signature; void *fnPtr; } JNINativeMethod;
typedef struct JavaVMAttachArgs { jint version; const char *name; jobject group; } JavaVMAttachArgs;

/* The functions in the order of their table, as F(result, name, parameters after the JNIEnv). */
#define HWCD_JNI_FORMS(F, type, Name, ...) \
    F(type, Name, __VA_ARGS__, jmethodID, ...) F(type, Name##V, __VA_ARGS__, jmethodID, va_list) \
    F(type, Name##A, __VA_ARGS__, jmethodID, const jvalue *)
#define HWCD_JNI_CALL(F, Type, type) HWCD_JNI_FORMS(F, type, Call##Type##Method, jobject)
#define HWCD_JNI_CALL_BASE(F, Type, type) HWCD_JNI_FORMS(F, type, CallNonvirtual##Type##Method, jobject, jclass)
#define HWCD_JNI_CALL_STATIC(F, Type, type) HWCD_JNI_FORMS(F, type, CallStatic##Type##Method, jclass)
#define HWCD_JNI_GET(F, Type, type) F(type, Get##Type##Field, jobject, jfieldID)
#define HWCD_JNI_SET(F, Type, type) F(void, Set##Type##Field, jobject, jfieldID, type)
#define HWCD_JNI_GET_STATIC(F, Type, type) F(type, GetStatic##Type##Field, jclass, jfieldID)
#define HWCD_JNI_SET_STATIC(F, Type, type) F(void, SetStatic##Type##Field, jclass, jfieldID, type)
#define HWCD_JNI_NEW(F, Type, type) F(type##Array, New##Type##Array, jsize)
#define HWCD_JNI_PIN(F, Type, type) F(type *, Get##Type##ArrayElements, type##Array, jboolean *)
#define HWCD_JNI_UNPIN(F, Type, type) F(void, Release##Type##ArrayElements, type##Array, type *, jint)
#define HWCD_JNI_READ(F, Type, type) F(void, Get##Type##ArrayRegion, type##Array, jsize, jsize, type *)
#define HWCD_JNI_WRITE(F, Type, type) F(void, Set##Type##ArrayRegion, type##Array, jsize, jsize, const type *)
#define HWCD_JNI_VALUES(X, F) X(F, Object, jobject) HWCD_JNI_PRIMITIVES(X, F)
#define HWCD_JNI_RESULTS(X, F) HWCD_JNI_VALUES(X, F) X(F, Void, void)

#define HWCD_JNI_FUNCTIONS(F) \
    F(jint, GetVersion) F(jclass, DefineClass, const char *, jobject, const jbyte *, jsize) \
    F(jclass, FindClass, const char *) F(jmethodID, FromReflectedMethod, jobject) \
    F(jfieldID, FromReflectedField, jobject) F(jobject, ToReflectedMethod, jclass, jmethodID, jboolean) \
    F(jclass, GetSuperclass, jclass) F(jboolean, IsAssignableFrom, jclass, jclass) \
    F(jobject, ToReflectedField, jclass, jfieldID, jboolean) F(jint, Throw, jthrowable) \
    F(jint, ThrowNew, jclass, const char *) F(jthrowable, ExceptionOccurred) F(void, ExceptionDescribe) \
    F(void, ExceptionClear) F(void, FatalError, const char *) F(jint, PushLocalFrame, jint) \
    F(jobject, PopLocalFrame, jobject) F(jobject, NewGlobalRef, jobject) F(void, DeleteGlobalRef, jobject) \
    F(void, DeleteLocalRef, jobject) F(jboolean, IsSameObject, jobject, jobject) F(jobject, NewLocalRef, jobject) \
    F(jint, EnsureLocalCapacity, jint) F(jobject, AllocObject, jclass) HWCD_JNI_FORMS(F, jobject, NewObject, jclass) \
    F(jclass, GetObjectClass, jobject) F(jboolean, IsInstanceOf, jobject, jclass) \
    F(jmethodID, GetMethodID, jclass, const char *, const char *) \
    HWCD_JNI_RESULTS(HWCD_JNI_CALL, F) HWCD_JNI_RESULTS(HWCD_JNI_CALL_BASE, F) \
    F(jfieldID, GetFieldID, jclass, const char *, const char *) \
    HWCD_JNI_VALUES(HWCD_JNI_GET, F) HWCD_JNI_VALUES(HWCD_JNI_SET, F) \
    F(jmethodID, GetStaticMethodID, jclass, const char *, const char *) HWCD_JNI_RESULTS(HWCD_JNI_CALL_STATIC, F) \
    F(jfieldID, GetStaticFieldID, jclass, const char *, const char *) \
    HWCD_JNI_VALUES(HWCD_JNI_GET_STATIC, F) HWCD_JNI_VALUES(HWCD_JNI_SET_STATIC, F) \
    F(jstring, NewString, const jchar *, jsize) F(jsize, GetStringLength, jstring) \
    F(const jchar *, GetStringChars, jstring, jboolean *) F(void, ReleaseStringChars, jstring, const jchar *) \
    F(jstring, NewStringUTF, const char *) F(jsize, GetStringUTFLength, jstring) \
    F(const char *, GetStringUTFChars, jstring, jboolean *) F(void, ReleaseStringUTFChars, jstring, const char *) \
    F(jsize, GetArrayLength, jarray) F(jobjectArray, NewObjectArray, jsize, jclass, jobject) \
    F(jobject, GetObjectArrayElement, jobjectArray, jsize) \
    F(void, SetObjectArrayElement, jobjectArray, jsize, jobject) \
    HWCD_JNI_PRIMITIVES(HWCD_JNI_NEW, F) HWCD_JNI_PRIMITIVES(HWCD_JNI_PIN, F) HWCD_JNI_PRIMITIVES(HWCD_JNI_UNPIN, F) \
    HWCD_JNI_PRIMITIVES(HWCD_JNI_READ, F) HWCD_JNI_PRIMITIVES(HWCD_JNI_WRITE, F) \
    F(jint, RegisterNatives, jclass, const JNINativeMethod *, jint) F(jint, UnregisterNatives, jclass) \
    F(jint, MonitorEnter, jobject) F(jint, MonitorExit, jobject) F(jint, GetJavaVM, JavaVM **) \
    F(void, GetStringRegion, jstring, jsize, jsize, jchar *) F(void, GetStringUTFRegion, jstring, jsize, jsize, char *) \
    F(void *, GetPrimitiveArrayCritical, jarray, jboolean *) F(void, ReleasePrimitiveArrayCritical, jarray, void *, jint) \
    F(const jchar *, GetStringCritical, jstring, jboolean *) F(void, ReleaseStringCritical, jstring, const jchar *) \
    F(jweak, NewWeakGlobalRef, jobject) F(void, DeleteWeakGlobalRef, jweak) F(jboolean, ExceptionCheck) \
    F(jobject, NewDirectByteBuffer, void *, jlong) F(void *, GetDirectBufferAddress, jobject) \
    F(jlong, GetDirectBufferCapacity, jobject) F(jobjectRefType, GetObjectRefType, jobject)

#define HWCD_JNI_INVOCATIONS(F) \
    F(jint, DestroyJavaVM) F(jint, AttachCurrentThread, JNIEnv **, void *) F(jint, DetachCurrentThread) \
    F(jint, GetEnv, void **, jint) F(jint, AttachCurrentThreadAsDaemon, JNIEnv **, void *)

#define HWCD_JNI_OF_ENV(result, Name, ...) result (*Name)(JNIEnv *, ##__VA_ARGS__);
#define HWCD_JNI_OF_VM(result, Name, ...) result (*Name)(JavaVM *, ##__VA_ARGS__);

struct JNINativeInterface {
    void *reserved0, *reserved1, *reserved2, *reserved3;
    HWCD_JNI_FUNCTIONS(HWCD_JNI_OF_ENV)
};

struct JNIInvokeInterface {
    void *reserved0, *reserved1, *reserved2;
    HWCD_JNI_INVOCATIONS(HWCD_JNI_OF_VM)
};

#ifdef __cplusplus
/* In C++ each is also a method. Those with fixed parameters take them by their types, so that NULL converts. */
#define HWCD_JNI_PICK(a, b, c, d, e, chosen, ...) chosen
#define HWCD_JNI_METHOD(result, ...) \
    HWCD_JNI_PICK(__VA_ARGS__, HWCD_JNI_4, HWCD_JNI_3, HWCD_JNI_2, HWCD_JNI_1, HWCD_JNI_0, )(result, __VA_ARGS__)
#define HWCD_JNI_0(R, Name) R Name() { return functions->Name(this); }
#define HWCD_JNI_1(R, Name, A) R Name(A a) { return functions->Name(this, a); }
#define HWCD_JNI_2(R, Name, A, B) R Name(A a, B b) { return functions->Name(this, a, b); }
#define HWCD_JNI_3(R, Name, A, B, C) R Name(A a, B b, C c) { return functions->Name(this, a, b, c); }
#define HWCD_JNI_4(R, Name, A, B, C, D) R Name(A a, B b, C c, D d) { return functions->Name(this, a, b, c, d); }
#undef HWCD_JNI_FORMS
#define HWCD_JNI_FORMS(F, type, Name, ...) \
    template <typename... Rest> type Name(jobject a, Rest... rest) { return functions->Name(this, (jclass)a, rest...); } \
    F(type, Name##V, __VA_ARGS__, jmethodID, va_list) F(type, Name##A, __VA_ARGS__, jmethodID, const jvalue *)

extern "C++" {
struct _JNIEnv {
    const JNINativeInterface *functions;
    HWCD_JNI_FUNCTIONS(HWCD_JNI_METHOD)
};

struct _JavaVM {
    const JNIInvokeInterface *functions;
    HWCD_JNI_INVOCATIONS(HWCD_JNI_METHOD)
};
}

extern "C" {
#endif

/* A library may define these. Nothing calls them. */
JNIEXPORT jint JNI_OnLoad(JavaVM *vm, void *reserved);
JNIEXPORT void JNI_OnUnload(JavaVM *vm, void *reserved);

#ifdef __cplusplus
}
#endif

#endif
